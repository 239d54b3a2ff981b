"""The tab-delimited RDB files of the USGS: instantaneous and daily values."""

import re
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from hydro_core.errors import InputError
from hydro_core.readers.collector import Collector
from hydro_core.readers.stamped import numbers, on_clock, wall_seconds
from hydro_core.readers.text import read_text
from hydro_core.series import DAY_S, HOUR_S, Quality, Seconds

_FORMATS = re.compile(r"\d*[sdn](\t\d*[sdn])+\s*", re.IGNORECASE)
_SERIES = re.compile(r"(?:\w+?_)?(\d{5})(_\d{5})?")
_DESCRIPTION = re.compile(r"#\s+(\d+)\s+(\d{5})\s+(?:(\d{5})\s+)?(\S.*)")
_UNITS = {
    "cubic feet per second": "cfs",
    "cubic meters per second": "m3/s",
    "thousand acre feet": "kaf",
    "acre feet": "acre-ft",
    "acre-feet": "acre-ft",
    "feet per second": "ft/s",
    "feet": "ft",
    "meters": "m",
    "inches": "in",
    "degrees celsius": "degC",
}
_UNITS_BY_CODE = {"00060": "cfs", "00061": "cfs", "00054": "acre-ft"} | dict.fromkeys(
    ("00062", "00065", "62614", "62615"), "ft"
)
_STANDARD_HOURS = {"A": -4, "E": -5, "C": -6, "M": -7, "P": -8, "AK": -9, "H": -10}
_ZONE_HOURS = {"UTC": 0, "GMT": 0, "GST": 10, "CHST": 10, "SST": -11} | {
    f"{zone}{season}T": hours + (season == "D") for zone, hours in _STANDARD_HOURS.items() for season in "SD"
}
_DAILY_MEAN = "_00003"


@dataclass
class RdbTable:
    names: list[str]
    rows: list[list[str]] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)

    def column(self, name: str) -> list[str]:
        at = self.names.index(name)
        return [row[at].strip() if at < len(row) else "" for row in self.rows]


def split_rdb(path: Path) -> tuple[list[str], list[RdbTable]]:
    """The comments, and the tables: a file of several sites has one for each."""
    lines = read_text(path).split("\n")
    content = [
        (number, line) for number, line in enumerate(lines, 1) if line.strip() and not line.startswith("#")
    ]
    tables: list[RdbTable] = []
    for (number, line), (_, following) in zip(content, [*content[1:], (0, "")], strict=False):
        if _FORMATS.fullmatch(following):
            tables.append(RdbTable([name.strip() for name in line.split("\t")]))
        elif not tables:
            raise InputError(f"{path}, line {number}: an RDB table starts with its names and their formats")
        elif not _FORMATS.fullmatch(line):
            tables[-1].rows.append(line.split("\t"))
            tables[-1].lines.append(number)
    return [line for line in lines if line.startswith("#")], tables


def read_rdb(path: Path, collector: Collector) -> None:
    """A tag is `site.column`; `site.parameter` and the column alone will do where they are unique."""
    comments, tables = split_rdb(path)
    described = (_DESCRIPTION.fullmatch(line.rstrip()) for line in comments)
    descriptions = {
        "_".join(filter(None, match.groups()[:3])): match[4].lower() for match in described if match
    }
    series = []
    for table in tables:
        if not {"site_no", "datetime"} <= set(table.names):
            advice = (
                "look it up with `hydro rate`" if "INDEP" in table.names else "it needs site_no and datetime"
            )
            raise InputError(f"{path}: this RDB file holds no time series; {advice}")
        sites = dict.fromkeys(table.column("site_no"))
        series += [
            (table, site, match)
            for site in sites
            for name in table.names
            if (match := _SERIES.fullmatch(name))
        ]
    names = [
        [f"{site}.{m[0]}", m[0], f"{site}.{m[1]}{m[2] or ''}", f"{site}.{m[1]}", m[1]]
        for _, site, m in series
    ]
    for (table, site, match), tags in zip(series, collector.select(names), strict=True):
        if tags:
            description = descriptions.get(match[0], "")
            stated = (unit for words, unit in _UNITS.items() if words in description.partition(",")[2])
            _add(table, site, match[0], tags, next(stated, _UNITS_BY_CODE.get(match[1])), collector)


def _add(
    table: RdbTable, site: str, column: str, tags: list[str], unit: str | None, collector: Collector
) -> None:
    rows = [
        row
        for row, pair in enumerate(zip(table.column("site_no"), table.column(column), strict=True))
        if pair[0] == site and pair[1]
    ]

    def cells(name: str) -> list[str]:
        whole = table.column(name) if name in table.names else [""] * len(table.rows)
        return [whole[row] for row in rows]

    values = numbers(cells(column)).flag_each(map(_verdict, cells(f"{column}_cd")))
    wall_s = wall_seconds(cells("datetime"), f"{collector.place}, site {site}")
    if "tz_cd" in table.names:
        collector.add(tags, unit, wall_s - _offsets_s(cells("tz_cd"), collector.place), values)
        return
    if column.endswith(_DAILY_MEAN):
        collector.warn("each daily mean is stamped at the midnight that ends its day")
        wall_s += DAY_S
    collector.add(tags, unit, *on_clock(wall_s, collector.options.zone, values))


def _offsets_s(codes: list[str], place: str) -> Seconds:
    if unknown := {code for code in codes if code.upper() not in _ZONE_HOURS}:
        raise InputError(f"{place}: the time zone '{min(unknown)}' is not known; export the times in UTC")
    return np.array([_ZONE_HOURS[code.upper()] * HOUR_S for code in codes], np.int64)


def _verdict(codes: str) -> tuple[Quality, str]:
    """Provisional data, P, is all that a nightly run ever sees, so it counts as good."""
    marks = set(re.split(r"[:,\s]+", codes))
    quality = (
        Quality.ESTIMATED
        if marks & {"e", "E"}
        else Quality.SUSPECT
        if marks & {"<", ">", "&"}
        else Quality.GOOD
    )
    return quality, f"USGS code {codes}"
