"""What every reader takes and gives."""

from dataclasses import dataclass, field
from datetime import UTC, tzinfo
from typing import Any, Literal

from hydro_core.series import Codes, Floats, Seconds

Bookmark = dict[str, Any]
"""A reader's own note, fit for JSON, of where the next read can resume."""


@dataclass(frozen=True)
class ReadOptions:
    """The settings of one source. None means that the file itself must show it."""

    zone: tzinfo = UTC
    tags: frozenset[str] | None = None
    format: str | None = None
    encoding: str | None = None
    delimiter: str | None = None
    decimal: Literal[".", ","] | None = None
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    time_format: str | None = None
    sheet: str | None = None
    time_columns: tuple[str, ...] = ()
    tag_columns: tuple[str, ...] = ()
    missing: tuple[float | str, ...] = ()


@dataclass(frozen=True)
class RawSeries:
    """One tag as its source wrote it. Times ascend strictly, and a blank cell has no entry.

    `value` keeps a sentinel's own number and is NaN for text. `quality` is GOOD, SUSPECT, ESTIMATED or
    MISSING as the source has it; `notes`, keyed by time, says why and quotes any text.
    """

    tag: str
    unit: str | None
    time_s: Seconds
    value: Floats
    quality: Codes
    notes: dict[int, str] = field(default_factory=dict)


@dataclass(frozen=True)
class SourceData:
    """One read of a file or query.

    `tags_present` names every tag there, wanted or not. `complete` is false where something was held back
    that a later read of the same bytes must return: rows after `until`, or a line still being written.
    """

    series: list[RawSeries]
    tags_present: list[str]
    warnings: list[str] = field(default_factory=list)
    bookmark: Bookmark | None = None
    complete: bool = True
