"""One tag's readings as their sources wrote them, whether just read or loaded from the store."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from hydro_core.readers.model import RawSeries
from hydro_core.series import Codes, Floats, Mask, Seconds

_Item = TypeVar("_Item")


class Origin(NamedTuple):
    source: str
    unit: str | None


class Rival(NamedTuple):
    """A differing reading of the same time, from another source, that was overruled."""

    value: float
    source: str


@dataclass(frozen=True)
class RawRecord:
    """`origin` holds each row's position in `origins`; `notes` and `rivals` are keyed by time."""

    time_s: Seconds
    value: Floats
    quality: Codes
    origin: NDArray[np.int32]
    origins: Sequence[Origin]
    notes: dict[int, str] = field(default_factory=dict)
    rivals: dict[int, Rival] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.time_s)

    def take(self, rows: slice | Mask) -> "RawRecord":
        time_s = self.time_s[rows]
        notes, rivals = at_times(self.notes, time_s), at_times(self.rivals, time_s)
        return RawRecord(
            time_s, self.value[rows], self.quality[rows], self.origin[rows], self.origins, notes, rivals
        )

    def between(self, after_s: int, until_s: int) -> "RawRecord":
        first, stop = np.searchsorted(self.time_s, [after_s, until_s], "right")
        return self if stop - first == len(self) else self.take(slice(first, stop))


NO_READINGS = RawRecord(np.empty(0, np.int64), np.empty(0), np.empty(0, np.uint8), np.empty(0, np.int32), ())


def from_series(series: RawSeries, source: str) -> RawRecord:
    origin = np.broadcast_to(np.int32(0), len(series.time_s))
    return RawRecord(
        series.time_s, series.value, series.quality, origin, [Origin(source, series.unit)], series.notes
    )


def joined(records: Sequence[RawRecord]) -> RawRecord:
    """The rows of one record after another's."""
    records = [record for record in records if len(record)]
    if len(records) <= 1:
        return records[0] if records else NO_READINGS
    offsets = np.cumsum([0, *(len(record.origins) for record in records[:-1])], dtype=np.int32)
    return RawRecord(
        np.concatenate([record.time_s for record in records]),
        np.concatenate([record.value for record in records]),
        np.concatenate([record.quality for record in records]),
        np.concatenate([record.origin + offset for record, offset in zip(records, offsets, strict=True)]),
        [origin for record in records for origin in record.origins],
        {time: note for record in records for time, note in record.notes.items()},
        {time: rival for record in records for time, rival in record.rivals.items()},
    )


def at_times(items: dict[int, _Item], time_s: Seconds) -> dict[int, _Item]:
    """The entries whose key is among these times."""
    if not items:
        return {}
    keys = np.fromiter(items, np.int64, len(items))
    return {time: items[time] for time in keys[np.isin(keys, time_s)].tolist()}
