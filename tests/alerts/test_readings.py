import numpy as np
import pytest

from hydro_core.alerts.detect import detect_alerts
from hydro_core.series import HOUR_S, Quality, Signal


@pytest.fixture
def flag(river):
    """Flag the readings of one of the middle dam's tags that are stamped at these hours."""

    def apply(tag, stamps, quality, reason):
        time_s = HOUR_S * np.arange(river.hours + 1)
        blank = Signal(time_s, np.zeros(len(time_s)), np.zeros(len(time_s), np.uint8))
        signal = river.extras["middle"].setdefault("signals", {}).setdefault(tag, blank)
        river.spans.setdefault(tag, (0, int(time_s[-1])))
        signal.quality[list(stamps)] = quality
        signal.reasons.update({HOUR_S * stamp: reason for stamp in stamps})

    return apply


def summary(river):
    found = detect_alerts(river.evidence())
    return [(a.kind, a.severity, a.subject, a.first_hour_s // HOUR_S, a.last_hour_s // HOUR_S) for a in found]


def test_one_outage_of_several_tags_is_one_alert(river, flag):
    flag("A", range(100, 120), Quality.MISSING, "gap: no reading")
    flag("B", range(104, 125), Quality.MISSING, "gap: no reading")
    flag("B", range(500, 504), Quality.MISSING, "gap: no reading")
    assert summary(river) == [
        ("missing_data", "warning", "A, B", 100, 124),
        ("missing_data", "info", "B", 500, 503),
    ]


def test_filled_gaps_and_hours_outside_a_tags_record_raise_nothing(river, flag):
    flag("A", [300, 301], Quality.ESTIMATED, "gap: interpolated")
    flag("A", [*range(100), *range(2001, river.hours)], Quality.MISSING, "gap: no reading")
    river.spans["A"] = (100 * HOUR_S, 2000 * HOUR_S)
    assert summary(river) == []


def test_a_stuck_gauge_is_a_fault_and_not_a_gap_too(river, flag):
    flag("A", range(100, 130), Quality.MISSING, "stuck: the level stands still")
    assert summary(river) == [("sensor_fault", "warning", "A", 100, 129)]
    assert "30 readings of A (stuck: the level stands still)" in detect_alerts(river.evidence())[0].message


def test_spikes_are_info_and_a_step_is_a_warning(river, flag):
    flag("A", [100, 150], Quality.ESTIMATED, "spike: 2 m off")
    flag("A", [900], Quality.SUSPECT, "step: 0.3 m")
    assert summary(river) == [
        ("sensor_fault", "info", "A", 100, 150),
        ("sensor_fault", "warning", "A", 900, 900),
    ]


def test_units_outside_their_table_together_are_one_alert(river):
    outside = np.zeros(river.hours, bool)
    outside[100:120] = outside[200:210] = True
    river.extras["middle"]["outside_rating"] = {"G1": outside, "G2": outside, "G3": np.zeros_like(outside)}
    assert summary(river) == [("rating_range", "warning", "G1, G2", 101, 210)]
