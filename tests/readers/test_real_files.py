"""The right readings are those that come with the files."""

import json

import pytest


@pytest.mark.parametrize(
    ("name", "words", "expected"),
    [
        ("keystone_storage_rating.xml", [724.77, "--at", "2025-11-07"], 430_612),
        ("keystone_storage_rating.xml", [724.77, "--at", "2015-01-01"], 463_321),
        ("keystone_storage_rating.xml", [724.77, "--at", "2010-01-01"], 473_573),
        ("roseires_spillway_releases.csv", [480, 2], 207),
        ("gcl_af.txt", [1290], 5_185_452),
        ("patuxent_rating.rdb", [8], 863.6),
    ],
)
def test_ratings(hydro, shared, name, words, expected):
    assert float(hydro("rate", shared / "formats" / name, *words)[1].split()[0]) == pytest.approx(
        expected, rel=1e-5
    )


@pytest.mark.parametrize(
    ("name", "count", "first"),
    [
        ("keystone.shef", 168, "2025-11-07T14"),
        ("cumberland.shef", 26, "2024-07-02T10"),
        ("fews_pi_sample.xml", 660, "2025-04-15T03"),
        ("cwms_timeseries.json", 500, "2018-01-05T00"),
        ("ons_hourly.csv", 72, "2025-05-01T01"),
    ],
)
def test_series(hydro, shared, name, count, first):
    series = json.loads(hydro("inspect", shared / "formats" / name, "--json")[1])[0]
    assert (series["count"], series["first"][:13]) == (count, first)
