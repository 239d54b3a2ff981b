import io

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hydro_core.errors import HydroError

EXPECTED = [("03-13 23:00", 1234.5), ("03-14 00:00", 1235.5), ("03-14 01:00", 1236.5)]


@pytest.mark.parametrize(
    "text",
    [
        "time,Z [m]|2024-03-13 23:00,1234.5|2024-03-14 00:00,1235.5|2024-03-14 01:00,1236.5",
        "time,tag,value|2024-03-14T01:00Z,Z,1236.5|2024-03-13T15:00-08:00,Z,1234.5|2024-03-14T00:00Z,Z,1235.5",
        "Zeit;Z|13.03.2024 23:00;1.234,5|13.03.2024 24:00;1.235,5|14.03.2024 01:00;1.236,5",
        'Levels at the dam|| Time , z |3/13/2024 11:00 PM,"1,234.5"||'
        '3/14/2024 12:00 AM,"1,235.5"|3/14/2024 1:00 AM,"1,236.5"|End',
        "Date,HE,Z|2024-03-13,23,1234.5|2024-03-13,24,1235.5|2024-03-14,1,1236.5",
        "date\ttime\tZ|13-Mar-2024\t2300\t1234.5|13-Mar-2024\t2400\t1235.5|14-Mar-2024\t0100\t1236.5",
        "time,Z|2024-03-13 23:00,1234.5|2024-03-13 23:59,1235.5|2024-03-14 01:00,1236.5",
        "time,Z|2024-03-13 23:00:04,1234.5|2024-03-13 23:59:57,1235.5|2024-03-14 01:00:02,1236.5",
        "time,Z|45364.958333,1234.5|45365,1235.5|45365.041667,1236.5",
        "epoch,Z|1710370800,1234.5|1710374400,1235.5|1710378000,1236.5|1710378000,1236.5",
        '"TOA5","dam","CR1000"|"TIMESTAMP","RECORD","Z"|"TS","RN","m"|"","","Smp"|"2024-03-13 23:00:00",1,1234.5'
        '|"2024-03-14 00:00:00",2,1235.5|"2024-03-14 01:00:00",3,1236.5',
    ],
)
@pytest.mark.parametrize(
    ("encoding", "newline"), [("utf-8", "\n"), ("utf-8-sig", "\r\n"), ("utf-16", "\r\n")]
)
def test_a_table_as_people_save_it(read, text, encoding, newline):
    assert read((text + "|").replace("|", newline).encode(encoding), tags=frozenset("Z")) == {"Z": EXPECTED}


@pytest.mark.parametrize("writer", ["to_excel", "to_parquet"])
def test_typed_tables(read, writer):
    frame = pd.DataFrame(
        {"time": pd.date_range("2024-03-13 23:00", periods=3, freq="h"), "Z [ft]": [v for _, v in EXPECTED]}
    )
    getattr(frame, writer)(content := io.BytesIO(), index=False)
    assert (read(content.getvalue()), read.units) == ({"Z": EXPECTED}, {"Z": "ft"})


def test_station_and_parameter_make_the_tag(read):
    text = "station,parameter,time,value\nA,level,2024-01-01 01:00,1\nB,level,2024-01-01 01:00,2\n"
    assert read(text) == {"A.level": [("01-01 01:00", 1)], "B.level": [("01-01 01:00", 2)]}


def test_the_repeated_hour_is_read_in_order(read):
    text = "time,Z\n" + "".join(f"2023-11-05 0{hour}:00,{value}\n" for value, hour in enumerate((0, 1, 1, 2)))
    assert read(text, "America/Vancouver")["Z"] == [(f"11-05 {7 + value:02}:00", value) for value in range(4)]


def test_markers_text_and_conflicts(read):
    cells = ["1:00,-9999", "2:00,I/O Timeout", "3:00,5", "3:00,6", "4:00,"]
    found = read("time,Z\n" + "".join(f"2024-01-01 0{cell}\n" for cell in cells))
    assert [value for _, value in found["Z"]] == ["missing", "missing", "suspect"]


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("time,Z\n01/02/2024 01:00,1\n01/02/2024 02:00,2\n", "date_order"),
        ("time,Z\n13/02/2024 01:00,1\n02/14/2024 02:00,2\n", "month first"),
        ("time,Z\n2024-01-01 01:00,1\n2204-01-01 02:00,2\n", "line 3.*2204"),
        ("time,Z\n2024-01-01 01:00,1\n2024-13-41 02:00,2\n2024-01-01 03:00,1\n", "line 3"),
    ],
)
def test_what_cannot_be_told_is_refused(read, text, complaint):
    with pytest.raises(HydroError, match=complaint):
        read(text)


def test_the_setting_settles_the_order(read):
    assert read("time,Z\n01/02/2024 01:00,1\n", date_order="dmy") == {"Z": [("02-01 01:00", 1)]}


CELLS = [
    "",
    "time",
    "tag",
    "value",
    "Z [m]",
    "2024-01-01",
    "2024-01-01 24:00",
    "31/12/23 1:00 PM",
    "1",
    "1,5",
    "x",
    '"',
    "1e999",
]


@given(
    st.lists(st.lists(st.sampled_from(CELLS) | st.text(max_size=4), max_size=4), max_size=6),
    st.sampled_from(",;\t "),
)
def test_any_table_gives_series_or_a_clear_error(read, rows, delimiter):
    try:
        assert all(read("\n".join(map(delimiter.join, rows)) + "\n").values())
    except HydroError as error:
        assert "export" in str(error)


def test_a_gate_log_keeps_its_minutes_where_two_gaps_match_by_chance(read):
    times = ["01:45", "02:59", "04:15"]
    text = "time,tag,value\n" + "".join(f"2024-01-01 {time},S1,1\n" for time in times)
    assert [time for time, _ in read(text)["S1"]] == [f"01-01 {time}" for time in times]
