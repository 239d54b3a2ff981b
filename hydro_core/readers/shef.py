"""The Standard Hydrometeorological Exchange Format, through HEC's parser. Values come in English units."""

import io
from collections import defaultdict
from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from shef.constants import PE_CONVERSIONS
from shef.shef_parser import ShefParser

from hydro_core.errors import InputError
from hydro_core.readers.collector import Collector, tag_key
from hydro_core.readers.limits import MAX_DOCUMENT_BYTES, check_limit
from hydro_core.readers.readings import Values
from hydro_core.readers.text import read_text
from hydro_core.series import Quality

_QUALIFIERS = {
    "B": (Quality.MISSING, "bad"),
    "R": (Quality.MISSING, "rejected"),
    "E": (Quality.ESTIMATED, "estimated"),
    "F": (Quality.SUSPECT, "flagged by the sensor"),
    "Q": (Quality.SUSPECT, "questioned"),
}


class _Reading(NamedTuple):
    value: float
    qualifier: str


class _Parser(ShefParser):  # type: ignore[misc]
    """The library logs its errors and may exit; this one keeps them, with their line and message."""

    def __init__(self) -> None:
        self.problems: list[tuple[int, str, str]] = []
        self._text = ""
        super().__init__(1)

    def error(self, message_text: str, count_error: bool = True) -> None:
        start = self._text.find((self._raw_message or "\0").partition("\n")[0])
        line = self._line_number if start < 0 else self._text.count("\n", 0, start) + 1
        self.problems.append((line, message_text, self._message or ""))

    critical = error

    def warning(self, message_text: str) -> None:
        """These are about codes that the parser has no table entry for, and it reads them all the same."""

    info = debug = warning

    def records(self, text: str) -> Iterator[Any]:
        self._text = text
        self.set_input(io.StringIO(text + "\n"))
        while self.get_next_message():
            try:
                yield from self.parse_message()
            except Exception as error:  # a damaged message trips the parser in many ways
                self.error(str(error))


def read_shef(path: Path, collector: Collector) -> None:
    """A tag is `station.code`, with the code in full, as written, or as its two letters of element."""
    check_limit(path.stat().st_size, MAX_DOCUMENT_BYTES, "bytes of SHEF", path)
    parser = _Parser()
    series: dict[tuple[str, str], dict[int, list[_Reading]]] = defaultdict(lambda: defaultdict(list))
    written: dict[tuple[str, str], str] = {}
    for record in parser.records(read_text(path, collector.options.encoding)):
        key, at = (record.location, record.parameter_code), record.obstime
        time_s = int(
            datetime(at.year, at.month, at.day, at.hour, at.minute, at.second, tzinfo=UTC).timestamp()
        )
        if record.revised:
            series[key][time_s].clear()
        series[key][time_s].append(_Reading(record.value, record.qualifier))
        written.setdefault(key, record.orig_parameter_code)
    _report(parser.problems, collector, read_any=bool(series))
    names = [
        [f"{key[0]}.{code}" for code in (key[1], written[key], *(key[1][:n] for n in (6, 5, 3, 2)))]
        for key in series
    ]
    for ((_, code), by_time), tags in zip(series.items(), collector.select(names), strict=True):
        if tags:
            rows = [(time_s, reading) for time_s, readings in by_time.items() for reading in readings]
            values = Values.of([reading.value for _, reading in rows])
            values = values.flag_each(_verdict(reading.qualifier) for _, reading in rows)
            unit = PE_CONVERSIONS.get(code[:2], (1, "n/a"))[1]
            collector.add(
                tags, None if unit in ("n/a", "unit") else unit, np.array([t for t, _ in rows]), values
            )


def _verdict(qualifier: str) -> tuple[Quality, str]:
    quality, word = _QUALIFIERS.get(qualifier, (Quality.GOOD, ""))
    return quality, f"SHEF qualifier {qualifier}: {word}"


def _report(problems: list[tuple[int, str, str]], collector: Collector, *, read_any: bool) -> None:
    """A bulletin carries many stations. A fault in one that is not in use is only worth a warning."""
    stations = {key.partition(".")[0] for key in collector.wanted_keys}
    for line, problem, message in problems:
        place = f"{collector.place}, line {line}"
        if not read_any or any(station in tag_key(message + problem) for station in stations):
            raise InputError(f"{place}: {problem[:200]}")
        collector.warn(f"part of a message is not read: {problem[:200]}", place)
