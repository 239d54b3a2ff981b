"""The period that a page covers, and the store's series on its hours."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from hydro_core.alerts.wording import Wording
from hydro_core.config.models import Cascade
from hydro_core.errors import UsageError
from hydro_core.series import HOUR_S, Floats, HourGrid, Seconds
from hydro_core.store.periods import period_bounds
from hydro_core.store.reader import Store
from hydro_core.store.tables import BALANCE_TERMS
from hydro_core.units import Dimension, unit_factor

DEFAULT_DAYS = 366
POOL_HOURS = 4 * DEFAULT_DAYS * 24
"""What the default page holds over all its reservoirs, so that it stays under 10 MB."""

Row = dict[Any, Any]
Series = dict[tuple[str, ...], dict[str, Floats]]

_SHOWN: dict[Dimension, tuple[str, str]] = {
    "flow": ("m³/s", "cfs"),
    "length": ("m", "ft"),
    "volume": ("hm³", "acre-ft"),
}


@dataclass(frozen=True)
class Scope:
    cascade: Cascade
    store: Store
    grid: HourGrid
    is_latest: bool
    """The period runs to the end of the record."""

    @property
    def pools(self) -> list[str]:
        return [name for name in self.cascade.downstream_order() if self.cascade.projects[name].forebay]

    @property
    def wording(self) -> Wording:
        return Wording(self.cascade.zone, self.cascade.unit_system)

    @property
    def bounds(self) -> list[datetime]:
        """For `time > ? and time <= ?`."""
        return [
            datetime.fromtimestamp(0, UTC) + timedelta(seconds=s)
            for s in (self.grid.start_s, self.grid.end_s)
        ]

    @cached_property
    def clock_s(self) -> Seconds:
        """What the local clock shows at the end of each hour."""
        return self.on_clock(self.grid.ends_s)

    @cached_property
    def inflow(self) -> Series:
        return self._series("inflow", ["project", "method"], ["local_inflow_m3s", "low_m3s", "high_m3s"])

    @cached_property
    def discharge(self) -> Series:
        return self._series("discharge", ["project"], ["turbine_m3s", "spill_m3s", "outflow_m3s"])

    @cached_property
    def balance(self) -> Series:
        return self._series("balance", ["project"], [term.name for term in BALANCE_TERMS])

    @cached_property
    def channel(self) -> Series:
        return self._series("channel", ["project"], ["storage_m3", "flat_storage_m3", "upstream_level_m"])

    @cached_property
    def alerts(self) -> list[Row]:
        """Those of the period, and on the latest page all that are open; newest first."""
        query = """
            select *, epoch(first_hour)::bigint as first_s, epoch(last_hour)::bigint as last_s from alerts
            where state <> 'resolved' and ((last_hour > ? and first_hour <= ?) or (? and state = 'open'))
            order by last_hour desc, id"""
        return self.rows(query, [*self.bounds, self.is_latest])

    def level(self, tag: str | None) -> Floats:
        return self.values(self._levels, (tag or "",), "value")

    def values(self, series: Series, key: tuple[str, ...], column: str) -> Floats:
        return series[key][column] if key in series else np.full(self.grid.hours, np.nan)

    def local_inflow(self, project: str, method: str = "best") -> Floats:
        return self.values(self.inflow, (project, method), "local_inflow_m3s")

    def rows(self, query: str, parameters: Sequence[Any] = ()) -> list[Row]:
        """With None for null."""
        frame = self.store.sql(query, parameters)
        return frame.astype(object).where(frame.notna(), None).to_dict("records")

    def unit(self, dimension: Dimension) -> str:
        return _SHOWN[dimension][self.cascade.unit_system == "us"]

    def per_unit(self, dimension: Dimension) -> float:
        """What to divide an SI value by to show it."""
        return unit_factor(self.unit(dimension), dimension)

    def on_clock(self, time_s: Seconds) -> Seconds:
        local = pd.DatetimeIndex(time_s.astype("M8[s]"), tz="UTC").tz_convert(self.cascade.zone)
        return local.tz_localize(None).to_numpy().astype(np.int64)

    @cached_property
    def _levels(self) -> Series:
        tags = [tag for tag, role in self.cascade.roles().items() if role == "level"]
        return self._series("readings", ["tag"], ["value"], tags) if tags else {}

    def _series(self, view: str, keys: list[str], columns: list[str], only: Sequence[str] = ()) -> Series:
        chosen = f"and {keys[0]} in ({', '.join('?' * len(only))})" if only else ""
        lists = ", ".join(f"list(coalesce({name}, 'nan')) as {name}" for name in columns)
        query = f"""
            select {", ".join(keys)}, list(offset_s // {HOUR_S} - 1) as hour, {lists}
            from (select *, epoch_us(time) // 1000000 - ? as offset_s
                from {view} where time > ? and time <= ? {chosen})
            where offset_s % {HOUR_S} = 0 group by all"""
        found: Series = {}
        for row in self.store.sql(query, [self.grid.start_s, *self.bounds, *only]).to_dict("records"):
            values = np.full((len(columns), self.grid.hours), np.nan)
            values[:, row["hour"]] = [row[name] for name in columns]
            found[tuple(row[key] for key in keys)] = dict(zip(columns, values, strict=True))
        return found


def choose_scope(
    cascade: Cascade, store: Store, record: HourGrid, start: str | None, end: str | None
) -> Scope:
    """With no start, the last year; less in a cascade of many reservoirs."""
    first_s, last_s = period_bounds(start, end, cascade.zone)
    stop = record.hours if last_s is None else min((last_s - record.start_s) // HOUR_S, record.hours)
    pools = max(sum(bool(project.forebay) for project in cascade.projects.values()), 1)
    usual = min(DEFAULT_DAYS * 24, POOL_HOURS // pools)
    first = max(stop - usual if first_s is None else (first_s - record.start_s - 1) // HOUR_S, 0)
    if stop <= first:
        span = " to ".join(map(Wording(cascade.zone, "si").time, (record.start_s, record.end_s)))
        raise UsageError(f"the store has no hour in that period; its record runs from {span}")
    return Scope(
        cascade, store, HourGrid(record.start_s + first * HOUR_S, stop - first), stop == record.hours
    )
