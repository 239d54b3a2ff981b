"""What all formats share: choosing the tags asked for, and gathering their readings into series."""

import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime

import numpy as np

from hydro_core.errors import InputError
from hydro_core.readers.cells import parse_number
from hydro_core.readers.limits import FIRST_YEAR, LAST_YEAR
from hydro_core.readers.model import RawSeries, ReadOptions, SourceData
from hydro_core.readers.readings import Values, as_series, collapse_duplicates, concatenate
from hydro_core.series import DAY_S, Seconds
from hydro_core.timezones import format_time
from hydro_core.units import canonical_unit

FIRST_S = int(datetime(FIRST_YEAR, 1, 1, tzinfo=UTC).timestamp())
END_S = int(datetime(LAST_YEAR + 1, 1, 1, tzinfo=UTC).timestamp())

_STRAY_GAP_S = 300 * DAY_S


def tag_key(name: str) -> str:
    """What two spellings of one tag have in common: case and spaces do not count."""
    return "".join(unicodedata.normalize("NFKC", name).casefold().split())


class Collector:
    """Receives the readings of one file or query.

    `decisions` holds what had to be worked out from the rows, such as the order of day and month, so that
    every part of a file is read alike.
    """

    def __init__(self, place: object, options: ReadOptions, decisions: dict[str, str] | None = None) -> None:
        self.place = str(place)
        self.options = options
        self.decisions = dict(decisions or {})
        self.wanted_keys = frozenset(map(tag_key, options.tags or ()))
        self.complete = True
        markers = (parse_number(str(marker), options.decimal or ".") for marker in options.missing)
        self._markers = [marker for marker in markers if marker is not None]
        self._parts: dict[str, list[tuple[Seconds, Values]]] = defaultdict(list)
        self._units: dict[str, str] = {}
        self._present: dict[str, None] = {}
        self._warnings: dict[str, None] = {}

    @property
    def tags_present(self) -> list[str]:
        return list(self._present)

    def fork(self, decisions: dict[str, str] | None) -> "Collector":
        """One with the same warnings and no readings, for an attempt that may be given up."""
        other = Collector(self.place, self.options, decisions)
        other.complete, other._warnings = self.complete, dict(self._warnings)
        return other

    def note_tags(self, tags: Iterable[str]) -> None:
        self._present.update(dict.fromkeys(tags))

    def warn(self, message: str, place: str | None = None) -> None:
        self._warnings[f"{place or self.place}: {message}"] = None

    def settle(self, setting: str, shown: str | None, column: str = "") -> str | None:
        """Record what some rows show, or recall what earlier rows showed."""
        key = f"{setting} {column}".strip()
        if shown is not None and self.decisions.setdefault(key, shown) != shown:
            raise InputError(f"{self.place}: its parts are not written alike; set `{setting}`, or split it")
        return self.decisions.get(key)

    def select(self, candidates: Sequence[Sequence[str]]) -> list[list[str]]:
        """For each series, given as its name and then any shorter names, the tags to deliver it under."""
        self.note_tags(names[0] for names in candidates)
        if self.options.tags is None:
            return [[names[0]] for names in candidates]
        fitting = defaultdict(list)
        for index, names in enumerate(candidates):
            for key in self.wanted_keys.intersection(map(tag_key, names)):
                fitting[key].append(index)
        chosen: list[list[str]] = [[] for _ in candidates]
        for tag in sorted(self.options.tags):
            key = tag_key(tag)
            fits = fitting[key]
            fits = [index for index in fits if tag_key(candidates[index][0]) == key] or fits
            fits = [index for index in fits if candidates[index][0] == tag] or fits
            full_names = sorted({candidates[index][0] for index in fits})
            if len(full_names) > 1:
                raise InputError(
                    f"{self.place}: the tag '{tag}' could be any of {', '.join(full_names[:6])}; "
                    "write the one that you mean in full"
                )
            for index in fits:
                chosen[index].append(tag)
        return chosen

    def screened(self, values: Values) -> Values:
        """With the usual sentinels, and those of the `missing` setting, marked."""
        return values.without_markers(self._markers)

    def add(self, tags: Sequence[str], unit: str | None, time_s: Seconds, values: Values) -> None:
        if not len(time_s):
            return
        if time_s.min() < FIRST_S - DAY_S or time_s.max() > END_S + DAY_S:
            raise InputError(
                f"{self.place}: {tags[0]} has a time outside the years {FIRST_YEAR} to {LAST_YEAR}; correct it"
            )
        for tag in tags:
            if unit and canonical_unit(self._units.setdefault(tag, unit)) != canonical_unit(unit):
                raise InputError(
                    f"{self.place}: {tag} comes both in {self._units[tag]} and in {unit}; export it in one unit"
                )
            self._parts[tag].append((time_s, self.screened(values)))

    def result(self, *, after_s: int | None = None, until_s: int | None = None) -> SourceData:
        series = [self._series(tag, after_s, until_s) for tag in self._parts]
        series = [one for one in series if len(one.time_s)]
        return SourceData(series, self.tags_present, list(self._warnings), complete=self.complete)

    def _series(self, tag: str, after_s: int | None, until_s: int | None) -> RawSeries:
        time_s, values, overruled = collapse_duplicates(*concatenate(self._parts[tag]))
        if overruled > max(20, 1.5 * len(time_s)):
            raise InputError(
                f"{self.place}: {tag} has several different values for each time; set `time_columns` if the "
                "hour has a column of its own, or `tag_columns` or `sheet` if it holds several stations"
            )
        if overruled:
            self.warn(f"{tag} has {overruled} conflicting duplicates; the later row is kept, as suspect")
        self._warn_of_strays(time_s)
        first = 0 if after_s is None else int(np.searchsorted(time_s, after_s, "right"))
        stop = len(time_s) if until_s is None else int(np.searchsorted(time_s, until_s, "right"))
        self.complete &= stop == len(time_s)
        if first > 0 or stop < len(time_s):
            time_s, values = time_s[first:stop], values.take(slice(first, stop))
        return as_series(tag, self._units.get(tag), time_s, values)

    def _warn_of_strays(self, time_s: Seconds) -> None:
        if len(time_s) < 24 or time_s[-2] - time_s[1] > DAY_S * len(time_s):
            return
        for end, neighbour in (time_s[:2], time_s[:-3:-1]):
            if abs(end - neighbour) > _STRAY_GAP_S:
                self.warn(
                    f"{format_time(end, self.options.zone)} is far from every other time; check its year"
                )
