"""Time series in the Published Interface XML of Delft-FEWS."""

from datetime import timedelta, timezone, tzinfo
from pathlib import Path
from xml.etree.ElementTree import Element
from zoneinfo import ZoneInfo

import numpy as np

from hydro_core.errors import InputError, UsageError
from hydro_core.readers.cells import parse_number
from hydro_core.readers.collector import Collector
from hydro_core.readers.stamped import numbers, on_clock, wall_seconds
from hydro_core.readers.xml import parse_xml
from hydro_core.series import Quality
from hydro_core.timezones import parse_zone

_FLAGS = {
    "2": (Quality.ESTIMATED, "completed"),
    "3": (Quality.SUSPECT, "doubtful"),
    "4": (Quality.SUSPECT, "corrected, doubtful"),
    "5": (Quality.ESTIMATED, "completed, doubtful"),
    **dict.fromkeys("678", (Quality.MISSING, "unreliable")),
    "9": (Quality.MISSING, "missing"),
}
_SUMMER_TIME_ZONES = {
    "AET": "Australia/Sydney",
    "AWT": "Australia/Perth",
    "AST": "America/Anchorage",
    "PST": "America/Los_Angeles",
    "MST": "America/Denver",
    "CST": "America/Chicago",
    "EST": "America/New_York",
}


def read_pi_xml(path: Path, collector: Collector) -> None:
    """A tag is `location.parameter`, followed by any qualifiers and ensemble member."""
    root = parse_xml(path)
    if root.tag != "TimeSeries":
        advice = "look it up with `hydro rate`" if root.tag == "ratings" else "export it as PI-XML or CSV"
        raise InputError(f"{path}: this XML holds <{root.tag}>, not a FEWS <TimeSeries>; {advice}")
    zone = _zone(root, path) or collector.options.zone
    found = root.findall("series")
    names = [_names(series, path) for series in found]
    for series, own, tags in zip(found, names, collector.select(names), strict=True):
        if not tags:
            continue
        events = series.findall("event")
        if not events and path.with_suffix(".bin").exists():
            raise InputError(f"{path}: its values are in a .bin file; export them as plain PI-XML")
        stamps = [
            f"{e.get('date', e.get('endDate'))}T{e.get('time', e.get('endTime', '00:00'))}" for e in events
        ]
        values = numbers([event.get("value", "") for event in events])
        marker = parse_number(series.findtext("header/missVal") or "")
        values = values.flag(
            np.flatnonzero(values.value == marker), Quality.MISSING, f"missing marker {marker}"
        )
        values = values.flag_each(_verdict(event.get("flag", "0")) for event in events)
        time_s, values = on_clock(wall_seconds(stamps, f"{path}, {own[0]}"), zone, values)
        collector.add(tags, (series.findtext("header/units") or "").strip() or None, time_s, values)


def _verdict(flag: str) -> tuple[Quality, str]:
    quality, word = _FLAGS.get(flag.strip(), (Quality.GOOD, ""))
    return quality, f"FEWS flag {flag}: {word}"


def _names(series: Element, path: Path) -> list[str]:
    location, parameter = (
        (series.findtext(f"header/{key}") or "").strip() for key in ("locationId", "parameterId")
    )
    if not (location and parameter):
        raise InputError(f"{path}: a series has no locationId or no parameterId")
    keys = ("qualifierId", "ensembleMemberIndex", "ensembleMemberId")
    extras = [(element.text or "").strip() for key in keys for element in series.findall(f"header/{key}")]
    return [".".join([location, parameter, *extras]), f"{location}.{parameter}", location, parameter]


def _zone(root: Element, path: Path) -> tzinfo | None:
    if name := (root.findtext("daylightSavingObservingTimeZone") or "").strip():
        try:
            return ZoneInfo(_SUMMER_TIME_ZONES[name]) if name in _SUMMER_TIME_ZONES else parse_zone(name)
        except UsageError as error:
            raise InputError(f"{path}: {error}") from None
    if not (text := (root.findtext("timeZone") or "").strip()):
        return None
    if (hours := parse_number(text)) is None or abs(hours) > 14:
        raise InputError(f"{path}: the timeZone '{text}' is not a number of hours")
    return timezone(timedelta(minutes=round(60 * hours)))
