import pytest

from hydro_core.alerts.state import acknowledge, note_failure, reconcile
from hydro_core.errors import UsageError
from hydro_core.series import HOUR_S


@pytest.fixture
def run(wording):
    def call(stored, detected, first=0, last=10_000):
        return reconcile(stored, detected, (first * HOUR_S, last * HOUR_S), wording)

    return call


def acknowledged(result):
    return acknowledge(result.alerts, [alert.id for alert in result.alerts])


def test_a_rerun_changes_nothing_and_has_no_news(run, event):
    detected = [event(100, 110), event(500, 510), event(100, 110, project="low")]
    first = run([], detected)
    again = run(first.alerts, detected)
    assert len({alert.id for alert in first.news}) == 3
    assert (again.alerts, again.news) == (first.alerts, [])


def test_an_event_that_shifts_and_grows_keeps_its_id_and_acknowledgement(run, event):
    (old,) = acknowledged(run([], [event(100, 103)]))
    result = run([old], [event(105, 130)])
    assert [(a.id, a.state, a.last_hour_s) for a in result.alerts] == [(old.id, "acknowledged", 130 * HOUR_S)]
    assert result.news == []


def test_an_event_that_began_before_the_window_keeps_its_start(run, event):
    (old,) = run([], [event(100, 3000, severity="critical")]).alerts
    (alert,) = run([old], [event(1500, 3024)], first=2000).alerts
    assert alert == event(100, 3024, id=old.id, severity="critical")


def test_only_alerts_inside_the_window_are_resolved(run, event):
    stored = run([], [event(100, 110), event(995, 1005), event(1500, 1510), event(3000, 3010)]).alerts
    result = run(stored, [event(700, 710)], first=1000, last=2000)
    assert [alert.state for alert in result.alerts] == ["open", "open", "resolved", "open"]


def test_a_rise_in_severity_is_news_and_a_fall_is_not(run, event):
    raised = run(run([], [event(100, 110)]).alerts, [event(100, 134, severity="critical")])
    assert raised.news == raised.alerts and len(raised.news) == 1
    assert run(raised.alerts, [event(100, 134)]).news == []


def test_an_undone_cure_reopens_the_same_alert(run, event):
    (old,) = run([], [event(100, 110)]).alerts
    assert run(run([old], []).alerts, [event(100, 110)]).news == [old]


def test_events_that_merge_or_split_leave_no_duplicates(run, event):
    long, short = run([], [event(100, 150), event(170, 175)]).alerts
    merged = run([long, short], [event(100, 175)])
    assert [(a.id, a.state) for a in merged.alerts if a.state == "open"] == [(long.id, "open")]
    assert run(merged.alerts, [event(100, 150), event(170, 175)]).alerts == [long, short]


def test_a_new_event_never_takes_the_id_of_one_that_moved_on(run, event):
    moved = run(run([], [event(100, 200)]).alerts, [event(150, 200)]).alerts
    assert len({alert.id for alert in run(moved, [event(100, 101), event(150, 200)]).alerts}) == 2


def test_a_standing_imbalance_is_one_alert_night_after_night(run, event):
    standing = {"kind": "imbalance", "rule": "spill_factor"}
    first = result = run([], [event(1, 5000, **standing)])
    for end in (5024, 5048):
        result = run(result.alerts, [event(end - 2000, end, **standing)], first=end - 1000, last=end)
        assert (result.alerts, result.news) == ([event(1, end, id=first.alerts[0].id, **standing)], [])


def test_a_streak_of_failures_is_one_alert_until_a_good_run(wording):
    first = note_failure([], "disk full", 10 * HOUR_S + 5, wording)
    second = note_failure(first.alerts, "source\ndown", 34 * HOUR_S, wording)
    (alert,) = second.alerts
    assert (len(first.news), second.news, alert.id) == (1, [], first.news[0].id)
    assert "source down" in alert.message and "since the hour ending 1970-01-01 11:00" in alert.message
    mended = reconcile(second.alerts, [], None, wording)
    assert [a.state for a in mended.alerts] == ["resolved"]
    later = note_failure(mended.alerts, "again", 90 * HOUR_S, wording)
    assert len(later.news) == 1 and [a.state for a in later.alerts] == ["resolved", "open"]


def test_acknowledging_an_unknown_id_is_refused():
    with pytest.raises(UsageError, match="no alert has the id abc"):
        acknowledge([], ["abc"])
