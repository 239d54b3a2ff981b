"""Corrections, alerts, delivery and status, as a user drives them."""

import json

import pandas as pd
import pytest

from tests.river import SECRET, River, at

PERIOD = ("--from", "2023-01-08 00:00", "--to", "2023-01-08 17:00")


@pytest.fixture
def faulty(small):
    small.readings.loc[at(168) : at(185), "UP.Q"] -= 150
    return small


def warnings(hydro, river, *options):
    return json.loads(hydro("alerts", river.config, "--json", "--severity", "warning", *options)[1])


def test_a_correction_cures_its_alert_survives_a_full_run_and_can_be_undone(hydro, faulty):
    faulty.run()
    (alert,) = warnings(hydro, faulty)
    before = faulty.inflow().loc[at(170), "local_inflow_m3s"]
    who = ("--reason", "'; drop table <b>", "--author", "O'Brien")
    assert hydro("correct", faulty.config, "UP.Q", "--offset", "150", *PERIOD, *who)[0] == 0
    for full in (False, True):
        faulty.run(full=full)
        row = faulty.reading("UP.Q", 170)
        assert (row["value"] - row["raw_value"], row["quality"]) == (pytest.approx(150), "corrected")
        assert faulty.inflow().loc[at(170), "local_inflow_m3s"] == pytest.approx(before - 150)
        assert [each["id"] for each in warnings(hydro, faulty, "--state", "resolved")] == [alert["id"]]
    assert "O'Brien  '; drop table <b>" in hydro("correct", faulty.config, "--list")[1]
    hydro("correct", faulty.config, "--undo", "1")
    faulty.run()
    assert [each["id"] for each in warnings(hydro, faulty)] == [alert["id"]]


@pytest.mark.parametrize(
    ("action", "quality", "value"),
    [
        (["--replace", "100.1"], "corrected", 100.1),
        (["--accept"], "good", 103),
        (["--reject"], "estimated", None),
    ],
)
def test_the_other_corrections(hydro, small, action, quality, value):
    sound = small.readings.loc[at(50), "LOW.Z"]
    small.readings.loc[at(50), "LOW.Z"] = 103
    small.run()
    hydro("correct", small.config, "LOW.Z", *action, "--from", at(50).isoformat(), "--reason", "seen on site")
    small.run()
    row = small.reading("LOW.Z", 50)
    assert (row["quality"], row["value"]) == (quality, pytest.approx(value or sound, abs=0.02))


def test_an_acknowledgement_outlasts_a_rerun(hydro, faulty):
    faulty.run()
    (alert,) = warnings(hydro, faulty)
    assert hydro("alerts", faulty.config, "--ack", alert["id"])[0] == 0
    faulty.run(full=True)
    assert [each["state"] for each in warnings(hydro, faulty, "--state", "all")] == ["acknowledged"]


def test_a_failed_delivery_shows_in_status_and_the_next_run_mends_it(hydro, faulty, webhook, monkeypatch):
    monkeypatch.setenv("HOOK", webhook.url)
    faulty.settings["notify"] = ["${HOOK}"]
    webhook.failures = 1
    said = "".join(hydro("run", faulty.save(), "--direct")[1:])
    assert json.loads(hydro("status", faulty.config, "--json")[1])["undelivered"][0]["alerts"] == 1
    faulty.run()
    faulty.run()
    assert len(webhook.received) == 1
    assert json.loads(hydro("status", faulty.config, "--json")[1])["undelivered"] == []
    stored = b"".join(file.read_bytes() for file in faulty.store.rglob("*") if file.is_file())
    assert SECRET not in said + stored.decode("latin-1") + faulty.view("runs").to_csv()


def test_a_failed_run_tells_someone(hydro, small, webhook):
    small.settings["notify"] = [webhook.url]
    small.run()
    small.projects["lower"] |= {"surface_area": None, "storage_curve": "gone.csv"}
    assert hydro("run", small.save(), "--direct")[0] == 2
    assert "gone.csv" in webhook.received[-1]["message"]
    assert small.view("runs")["outcome"].tolist() == ["succeeded", "failed"]


def test_a_threshold_raises_its_own_alert(small):
    small.projects["lower"]["thresholds"] = [{"below": 60, "hours": 60, "method": "best"}]
    small.run()
    assert small.view("alerts")["rule"].str.startswith("threshold").sum() == 2  # before and after the storm


@pytest.mark.parametrize(("age_days", "status"), [(0, 0), (3, 1)])
def test_status_exits_non_zero_when_stale(hydro, tmp_path, quick, age_days, status):
    river = River(tmp_path, 4, pd.Timestamp.now("UTC").floor("h") - pd.Timedelta(days=4 + age_days))
    river.run()
    assert hydro("status", river.config)[0] == status
    assert json.loads(hydro("status", river.config, "--json")[1])["stale"] is bool(status)


def test_a_run_warns_of_a_url_that_can_never_be_reached(hydro, small):
    small.settings["notify"] = [f"nonsense-{SECRET}"]
    status, _, error = hydro("run", small.save(), "--direct")
    assert status == 0
    assert "notify, entry 1" in error
    assert SECRET not in error


def test_calibrating_needs_a_run_first(hydro, small):
    assert hydro("run", small.save(), "--direct", "--until", "2000-01-01")[0] == 1
    status, _, error = hydro("calibrate", small.config)
    assert status == 2
    assert "`hydro run` comes first" in error
