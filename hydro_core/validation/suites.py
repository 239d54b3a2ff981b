"""What is expected of each table. A blocking rule guards its structure; the others watch its values."""

from dataclasses import dataclass, field
from typing import Any

from hydro_core.series import HOUR_S
from hydro_core.store.blocks import QUALITY_NAMES
from hydro_core.store.schema import Table
from hydro_core.store.tables import BALANCE, DEVICE_DISCHARGE, DISCHARGE, INFLOW, READINGS
from hydro_core.validation.witnesses import DERIVED

_LARGEST_FLOW_M3S = 1e6  # three times the Amazon in flood


@dataclass(frozen=True)
class Rule:
    """`expectation` names a class of Great Expectations, and `arguments` go to it."""

    description: str
    expectation: str
    arguments: dict[str, Any] = field(default_factory=dict)
    blocking: bool = True


@dataclass(frozen=True)
class Suite:
    table: Table
    measure: str
    own_rules: tuple[Rule, ...]

    @property
    def rules(self) -> tuple[Rule, ...]:
        columns = [*(column.name for column in self.table.content), *DERIVED]
        return (
            Rule("schema: the registered columns", "ExpectTableColumnsToMatchSet", {"column_set": columns}),
            _between("keys: no time twice in a series", "step_s", 1, None),
            Rule("schema: every row has a quality", "ExpectColumnValuesToNotBeNull", {"column": "quality"}),
            _between("completeness: null exactly where flagged missing", "unflagged_null", 0, 0),
            *self.own_rules,
        )


def _between(
    description: str, column: str, low: float | None, high: float | None, *, blocking: bool = True
) -> Rule:
    bounds = {"column": column, "min_value": low, "max_value": high}
    return Rule(description, "ExpectColumnValuesToBeBetween", bounds, blocking)


def _qualities(description: str, *allowed: str) -> Rule:
    return Rule(
        description, "ExpectColumnValuesToBeInSet", {"column": "quality", "value_set": list(allowed)}, False
    )


_EVERY_HOUR = _between("completeness: a row for every hour", "step_s", HOUR_S, HOUR_S)
_NONE_MISSING = _qualities("completeness: no value is missing", *QUALITY_NAMES[:-1])

SUITES = (
    Suite(
        READINGS, "value", (_NONE_MISSING, _qualities("ranges: no reading is flagged", "good", "corrected"))
    ),
    Suite(
        DEVICE_DISCHARGE,
        "flow_m3s",
        (_EVERY_HOUR, _between("ranges: a possible flow", "flow_m3s", 0, _LARGEST_FLOW_M3S, blocking=False)),
    ),
    Suite(
        DISCHARGE,
        "outflow_m3s",
        (
            _EVERY_HOUR,
            _NONE_MISSING,
            _between("ranges: a possible release", "outflow_m3s", 0, _LARGEST_FLOW_M3S, blocking=False),
        ),
    ),
    Suite(
        INFLOW,
        "local_inflow_m3s",
        (
            _EVERY_HOUR,
            _between(
                "ranges: a possible inflow",
                "local_inflow_m3s",
                -_LARGEST_FLOW_M3S,
                _LARGEST_FLOW_M3S,
                blocking=False,
            ),
            _between("ranges: the estimate lies in its interval", "interval_excess", 0, 1e-9, blocking=False),
        ),
    ),
    Suite(
        BALANCE,
        "local_inflow_m3s",
        (_EVERY_HOUR, _NONE_MISSING, _between("closure: the terms add up", "closure_error", 0, 1e-6)),
    ),
)
