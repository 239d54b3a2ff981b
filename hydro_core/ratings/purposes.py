"""A table put to a purpose: its columns told apart, converted to working units, and checked."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from hydro_core.errors import ConfigError, UsageError
from hydro_core.hydraulics.power import power_w
from hydro_core.ratings.headings import Meaning, meaning_of
from hydro_core.ratings.lookup import Curve, Surface
from hydro_core.ratings.table import RatingColumn, RatingTable
from hydro_core.units import Dimension, UnitSystem, default_unit, dimension_of, unit_factor

Purpose = Literal["storage", "tailwater", "spillway", "turbine", "gate"]

COLUMNS: dict[Purpose, tuple[Meaning, ...]] = {
    "storage": ("level", "storage"),
    "tailwater": ("flow", "level"),
    "spillway": ("level", "flow"),
    "turbine": ("head", "power", "flow"),
    "gate": ("level", "opening", "flow"),
}
_DIMENSIONS: dict[Meaning, Dimension] = {"storage": "volume", "flow": "flow", "power": "power"}
_PLAUSIBLE_EFFICIENCY = (0.3, 1.0)
# Measured tables dip a little, as where a gate leaves the water; a typing error dips by more.
_TOLERATED_DIP = 0.1
_ROUNDED_SHARE = 0.005


@dataclass(frozen=True)
class Rated:
    """One version of a rating in working units, with its columns in the order of COLUMNS."""

    shape: Curve | Surface
    columns: Sequence[RatingColumn]
    notes: Sequence[str]

    @property
    def in_fractions(self) -> bool:
        """Whether openings are shares of full travel."""
        return _is_fraction(self.columns[1])


def put_to_purpose(
    table: RatingTable, purpose: Purpose, system: UnitSystem, units: Sequence[str] = ()
) -> Rated:
    """`units` fills in, in the order of COLUMNS, where the file states none."""
    meanings, notes = COLUMNS[purpose], list(table.notes)
    if units and len(units) != len(meanings):
        raise ConfigError(f"`units` must list those of {', '.join(meanings)}")
    picked = _picked(table, purpose)

    def converted(columns: Sequence[RatingColumn]) -> list[RatingColumn]:
        return [
            _converted(table, column, meaning, units[at] if units else None, system)
            for at, (column, meaning) in enumerate(zip(columns, meanings, strict=True))
        ]

    columns = converted(picked)
    if purpose == "turbine" and not _is_plausible(columns):
        unnamed = not any(meaning_of(column.name, column.unit) or column.unit for column in picked[:2])
        if unnamed and _is_plausible(turned := converted([picked[1], picked[0], picked[2]])):
            columns = turned
        else:
            notes.append(
                f"{table.place}: it implies an efficiency of {_efficiency(columns):.0%}; check its units"
            )
    shape = table.curve(*columns) if len(columns) == 2 else table.surface(*columns)
    _refuse_falls(table, columns, purpose)
    return Rated(shape, columns, notes)


def _picked(table: RatingTable, purpose: Purpose) -> list[RatingColumn]:
    meanings = COLUMNS[purpose]
    known = [meaning_of(column.name, column.unit) for column in table.columns]
    found = {meaning: known.index(meaning) for meaning in meanings if meaning in known}
    spare = [at for at, meaning in enumerate(known) if meaning is None]
    lacking = [meaning for meaning in meanings if meaning not in found]
    if lacking and len(spare) != len(lacking):
        names = ", ".join(column.name for column in table.columns)
        raise ConfigError(f"{table.place}: expected columns of {', '.join(meanings)}, and found {names}")
    if purpose == "gate" and lacking[:2] == ["level", "opening"]:
        # Of two lengths with no names, the opening is the one that starts nearer to zero.
        spare[:2] = sorted(spare[:2], key=lambda at: -abs(np.nanmin(table.columns[at].values)))
    found |= dict(zip(lacking, spare, strict=False))
    return [table.columns[found[meaning]] for meaning in meanings]


def _converted(
    table: RatingTable, column: RatingColumn, meaning: Meaning, unit: str | None, system: UnitSystem
) -> RatingColumn:
    dimension = _DIMENSIONS.get(meaning, "length")
    column = replace(column, name=meaning, unit=column.unit or unit or default_unit(dimension, system))
    if meaning == "opening" and _is_fraction(column):
        dimension = "fraction"
    try:
        return column.scaled(unit_factor(str(column.unit), dimension))
    except UsageError as error:
        raise ConfigError(f"{table.place}: {meaning}: {error}") from None


def _is_fraction(column: RatingColumn) -> bool:
    return dimension_of(column.unit or "") == "fraction"


def _efficiency(columns: Sequence[RatingColumn]) -> float:
    head_m, power_mw, flow_m3s = (column.values for column in columns)
    running = (head_m > 0) & (power_mw > 0) & (flow_m3s > 0)
    shares = 1e6 * power_mw[running] / power_w(flow_m3s[running], head_m[running])
    return float(np.median(shares)) if len(shares) else 0.0


def _is_plausible(columns: Sequence[RatingColumn]) -> bool:
    return _PLAUSIBLE_EFFICIENCY[0] <= _efficiency(columns) <= _PLAUSIBLE_EFFICIENCY[1]


def _refuse_falls(table: RatingTable, columns: Sequence[RatingColumn], purpose: Purpose) -> None:
    """The result must rise with the last parameter."""
    *outer, x, y = columns
    rows = table.complete_rows(*columns)
    if y.name == "flow":
        for row in rows[y.values[rows] < 0][:1]:
            raise ConfigError(f"{table.where(row)}: the flow is negative")
    rises = False
    for group in table.groups(outer[0], rows) if outer else [rows]:
        group = table.ordered(x, y, group)
        values, steps = y.values[group], np.diff(y.values[group])
        wrong = steps < (-_TOLERATED_DIP * values[:-1] if outer else 0)
        if purpose == "storage":  # rounding may leave a short stretch level, or the bottom of the pool
            is_short = np.diff(x.values[group]) < _ROUNDED_SHARE * np.ptp(x.values[group])
            is_bottom = values[1:] < _ROUNDED_SHARE * values[-1]
            wrong |= (steps == 0) & ~is_short & ~is_bottom
        for row in group[1:][wrong][:1]:
            raise ConfigError(
                f"{table.where(row)}: {y.name} does not rise with {x.name} here; correct the curve"
            )
        rises |= bool(values[-1] > values[0])
    if not rises:
        raise ConfigError(f"{table.place}: {y.name} does not rise with {x.name}; correct the curve")
