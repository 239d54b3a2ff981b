import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from hydro_core.quality.gaps import fill_level, fill_mean, fill_opening, fill_unit
from hydro_core.series import HOUR_S, Quality

NAN = np.nan
THREE_HOURS_S = 3 * HOUR_S


@pytest.mark.parametrize("fill", [fill_level, fill_mean])
def test_three_hours_are_filled_and_four_are_not(readings, fill):
    filled = fill(readings([NAN, 0, NAN, NAN, NAN, 4, NAN, NAN, NAN, NAN, 9, NAN]), THREE_HOURS_S)
    assert_array_equal(filled.value, [NAN, 0, 1, 2, 3, 4, NAN, NAN, NAN, NAN, 9, NAN])
    assert_array_equal(np.flatnonzero(filled.quality == Quality.ESTIMATED), [2, 3, 4])
    assert filled.reasons[2 * HOUR_S] == "source: Bad; interpolated"


def test_an_opening_is_held_only_through_a_short_outage(readings):
    opening = fill_opening(readings([2, NAN, 3, NAN, 1, NAN], [0, 500, 502, 600, 610, 700]), THREE_HOURS_S)
    assert_array_equal(opening.value, [2, 2, 3, NAN, 1, NAN])
    assert opening.quality[1] == Quality.ESTIMATED


@pytest.mark.parametrize(
    ("power", "running", "filled"),
    [
        ([100, NAN, 120], [1, 1, 1], (110, 1)),
        ([100, NAN, 0], [1, 0.5, 0], (50, 0.5)),
        ([50, NAN, 120], [0.5, 1, 1], (110, 1)),
        ([100, NAN, 120], [1, 0, 1], (0, 0)),
        ([0, NAN, 0], [0, 0.5, 0], (NAN, 0.5)),
        ([100, NAN, 0], [1, NAN, 0], (50, 0.5)),
        ([100, 25, 0], [1, NAN, 0], (25, 0.25)),
        ([100, 70, 100], [1, NAN, 1], (70, 1)),
        ([100, 0, 100], [1, NAN, 1], (0, 0)),
    ],
)
def test_filled_power_and_minutes_agree(readings, power, running, filled):
    power, running = fill_unit(readings(power), readings(running), THREE_HOURS_S, THREE_HOURS_S)
    assert_allclose((power.value[1], running.value[1]), filled)


def test_a_long_outage_of_power_is_not_zero_even_with_no_minutes(readings):
    power, _ = fill_unit(readings([0, *[NAN] * 5, 0]), readings([0] * 7), THREE_HOURS_S, THREE_HOURS_S)
    assert (power.quality[1:-1] == Quality.MISSING).all()
