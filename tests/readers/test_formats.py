import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from hydro_core.errors import HydroError

PI_XML = """<?xml version="1.0"?>
<TimeSeries xmlns="http://www.wldelft.nl/fews/PI"><timeZone>5.5</timeZone><series>
<header><locationId>DAM</locationId><parameterId>H</parameterId><missVal>-1</missVal><units>m</units></header>
<event date="2024-01-02" time="06:30:00" value="7.5" flag="0"/><event date="2024-01-02" time="07:30:00" value="-1"/>
<event date="2024-01-02" time="08:30:00" value="8" flag="3"/>
<event date="2024-01-02" time="09:30:00" value="8" flag="2"/>
</series></TimeSeries>"""
CWMS = json.dumps(
    {
        "name": "DAM.H",
        "units": "m",
        "total": 9,
        "next-page": "abc",
        "values": [
            [1704157200000, 7.5, 3],
            [1704160800000, None, 5],
            [1704164400000, 8, 9],
            [1704168000000, 8, 2435],
        ],
    }
)
RDB = """#    TS_ID  Parameter  Description
#    77     00062      Elevation of reservoir water surface above datum, meters
agency_cd\tsite_no\tdatetime\ttz_cd\t77_00062\t77_00062_cd
5s\t15s\t20d\t6s\t14n\t10s
USGS\t0123\t2024-01-01 17:00\tPST\t7.5\tP
USGS\t0123\t2024-01-01 18:00\tPST\tIce\tP
USGS\t0123\t2024-01-01 20:00\tPDT\t8\tP:<
USGS\t0123\t2024-01-01 20:00\tPST\t8\tA:e
"""
SHEF = ": levels\n.E DAMX1 20240101 CS DH19/HP/DIH01/7.4/M/8Q/8E\n.AR DAMX1 20240102 Z DH01/HP 7.5\n"


@pytest.mark.parametrize(
    ("text", "tag", "unit"),
    [(PI_XML, "DAM.H", "m"), (CWMS, "DAM.H", "m"), (RDB, "0123.00062", "m"), (SHEF, "DAMX1.HP", "ft")],
)
def test_zone_unit_markers_and_quality_codes_are_honoured(read, text, tag, unit):
    expected = [
        (f"01-02 0{hour}:00", value) for hour, value in enumerate([7.5, "missing", "suspect", "estimated"], 1)
    ]
    assert read(text, "Asia/Tokyo", tags=frozenset([tag])) == {tag: expected}
    assert read.units == {tag: unit}


def test_one_page_of_a_longer_series_is_worth_a_warning(read):
    read(CWMS)
    assert "4 of 9 values" in read.warnings[0]


def test_shef_in_si_and_in_tables(read):
    found = read(".B OFFICE 20240102 Z DH01/DUS/HP/QT\nONEX1 3.048/28.3168\nTWOX1 6.096/M\n.END\n")
    assert [rows[0][1] for rows in found.values()] == [
        pytest.approx(10),
        pytest.approx(1, rel=1e-4),
        pytest.approx(20),
        "missing",
    ]


def test_a_broken_shef_message_stops_only_those_who_use_it(read):
    text = SHEF + ".A BADX1 20241399 Z DH01/HP 1\n"
    assert len(read(text, tags=frozenset(["DAMX1.HP"]))["DAMX1.HP"]) == 4
    with pytest.raises(HydroError, match="line 4"):
        read(text, tags=frozenset(["BADX1.HP"]))


def test_xml_entities_are_never_expanded(read):
    with pytest.raises(HydroError, match="never expanded"):
        read('<!DOCTYPE t [<!ENTITY a "aaaa">]><TimeSeries>&a;</TimeSeries>')


def test_a_damaged_dss_file_is_a_clear_error(read):
    with pytest.raises(HydroError, match="DSS"):
        read(b"ZDSS" + bytes(300))


@pytest.mark.parametrize("text", [PI_XML, CWMS, RDB, SHEF], ids=["pi-xml", "cwms", "rdb", "shef"])
@given(st.floats(0, 1), st.integers(0, 12), st.text('09-.e:/"\t\n<[{,', max_size=4))
def test_a_damaged_file_gives_series_or_a_clear_error(read, text, where, length, insert):
    start = int(where * len(text))
    try:
        assert all(read(text[:start] + insert + text[start + length :]).values())
    except HydroError as error:
        assert "export" in str(error)
