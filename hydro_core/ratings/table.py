"""A rating as its file has it, and the curve or surface that some of its columns make."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np

from hydro_core.errors import ConfigError
from hydro_core.ratings.lookup import Curve, Surface
from hydro_core.series import Floats

MAX_CURVES = 20_000


@dataclass(frozen=True)
class RatingColumn:
    """A logarithmic column has an offset for each point, which holds up to the next."""

    name: str
    unit: str | None
    values: Floats
    log_offsets: Floats | None = None

    def scaled(self, factor: float) -> "RatingColumn":
        offsets = None if self.log_offsets is None else self.log_offsets * factor
        return replace(self, values=self.values * factor, log_offsets=offsets)


@dataclass(frozen=True)
class RatingTable:
    """A row a point. `name` tells the tables of one file apart, and `start_s` the versions of one table."""

    place: str
    columns: Sequence[RatingColumn]
    name: str = ""
    start_s: int | None = None
    lines: Sequence[int] | None = None
    notes: Sequence[str] = field(default_factory=tuple)

    def where(self, row: int) -> str:
        return f"{self.place}, " + (f"line {self.lines[row]}" if self.lines else f"point {row + 1}")

    def curve(self, x: RatingColumn, y: RatingColumn) -> Curve:
        curve = self._curve(x, y, self.ordered(x, y, self.complete_rows(x, y)))
        if len(curve.x) < 2:
            raise ConfigError(f"{self.place}: a rating needs two points or more")
        return curve

    def surface(self, first: RatingColumn, second: RatingColumn, result: RatingColumn) -> Surface:
        rows = self.complete_rows(first, second, result)
        distinct = [len(np.unique(column.values[rows])) for column in (first, second)]
        # Where each curve has its own points, only one parameter has values that many points share.
        swapped = distinct[0] > distinct[1] and 2 * distinct[0] * distinct[1] > 5 * len(rows)
        outer, inner = (second, first) if swapped else (first, second)
        groups = self.groups(outer, rows)
        if not 2 <= len(groups) <= MAX_CURVES or 2 * len(groups) > len(rows):
            raise ConfigError(
                f"{self.place}: a rating of two parameters needs two values or more of `{outer.name}`, "
                f"each with two or more of `{inner.name}`"
            )
        curves = [self._curve(inner, result, self.ordered(inner, result, group)) for group in groups]
        return Surface(outer.values[[group[0] for group in groups]], curves, swapped)

    def complete_rows(self, *columns: RatingColumn) -> np.typing.NDArray[np.intp]:
        return np.flatnonzero(np.all([np.isfinite(column.values) for column in columns], axis=0))

    def groups(self, by: RatingColumn, rows: np.typing.NDArray[np.intp]) -> list[np.typing.NDArray[np.intp]]:
        rows = rows[np.argsort(by.values[rows], kind="stable")]
        cuts = np.flatnonzero(np.diff(by.values[rows])) + 1
        return [rows[start:stop] for start, stop in pairwise([0, *cuts, len(rows)]) if stop > start]

    def ordered(
        self, x: RatingColumn, y: RatingColumn, rows: np.typing.NDArray[np.intp]
    ) -> np.typing.NDArray[np.intp]:
        """The rows by ascending `x`, without repeats."""
        rows = rows[np.argsort(x.values[rows], kind="stable")]
        repeated = np.diff(x.values[rows], prepend=np.nan) == 0
        for row in rows[repeated & (np.diff(y.values[rows], prepend=np.nan) != 0)][:1]:
            raise ConfigError(
                f"{self.where(row)}: {x.name} is repeated with another {y.name}, so the curve does not rise "
                "there; keep one of the two"
            )
        return np.asarray(rows[~repeated])

    def _curve(self, x: RatingColumn, y: RatingColumn, rows: np.typing.NDArray[np.intp]) -> Curve:
        x_offsets, y_offsets = (None if c.log_offsets is None else c.log_offsets[rows] for c in (x, y))
        return Curve(x.values[rows], y.values[rows], x_offsets, y_offsets)
