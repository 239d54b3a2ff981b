"""The results of a window as rows of the store's tables."""

from collections.abc import Mapping
from datetime import tzinfo

import numpy as np
import pandas as pd

from hydro_core.inflow.hydrodynamic import LOOK_AHEAD_HOURS
from hydro_core.pipeline.context import Run, Work
from hydro_core.series import DAY_S, HOUR_S, Floats, HourGrid, Mask
from hydro_core.store.blocks import Block, Labels, Values, quality_labels
from hydro_core.store.schema import Table
from hydro_core.store.tables import BALANCE, BALANCE_TERMS, CHANNEL, DEVICE_DISCHARGE, DISCHARGE, INFLOW

_LONGEST_PROVISIONAL_HOURS = 168


def add_discharge_blocks(run: Run, work: Work) -> None:
    add = _BlockMaker(run, work)
    for name, result in work.discharges.items():
        parts = {
            part: getattr(result, part).value
            for part in ("turbine", "spill", "other", "outflow", "withdrawal")
        }
        columns: dict[str, Values] = {f"{part}_m3s": flow for part, flow in parts.items()}
        add(DISCHARGE, (name,), columns | {"quality": quality_labels(result.outflow.quality)})
        for device, each in result.devices.items():
            columns = {
                "flow_m3s": each.flow.value,
                "quality": quality_labels(each.flow.quality),
                "rating": Labels(each.rating_index, each.rating_names),
                "outside_rating": each.outside_rating,
            }
            add(DEVICE_DISCHARGE, (name, device), columns)


def add_inflow_blocks(run: Run, work: Work) -> None:
    add = _BlockMaker(run, work)
    days = _days(work.window.grid, run.setup.cascade.zone)
    for name, estimate in work.estimates.items():
        project = run.setup.cascade.projects[name]
        released = sum(
            (work.records[above].outflow_m3s.value for above in project.upstream),
            np.zeros(work.window.grid.hours),
        )
        hours_awaited = {
            "level_pool": 0,
            "central_difference": 1,
            "muskingum": project.muskingum.window // 2 + 1,
            "hydrodynamic": LOOK_AHEAD_HOURS,
        }
        for method, local in work.inflows[name].items():
            columns: dict[str, Values] = {
                "local_inflow_m3s": local.value,
                "quality": quality_labels(local.quality),
            }
            if method == "best":
                bridged = np.where(np.isnan(released), -estimate.upstream_release, released)
                columns |= {"total_inflow_m3s": local.value + bridged, "provisional": estimate.provisional}
                columns |= {"low_m3s": estimate.low, "high_m3s": estimate.high}
            else:
                columns |= {"total_inflow_m3s": local.value + released, "low_m3s": None, "high_m3s": None}
                columns["provisional"] = _newest_hours(local.value, hours_awaited[method])
            add(INFLOW, (name, method), columns | days)
        columns = {term.name: getattr(estimate, term.name.removesuffix("_m3s")) for term in BALANCE_TERMS}
        add(
            BALANCE,
            (name,),
            columns
            | {"local_inflow_m3s": estimate.local_inflow, "quality": quality_labels(estimate.quality)},
        )
    for name, result in work.channels.items():
        add(
            CHANNEL,
            (name,),
            {column.name: getattr(result, column.name)[1:] for column in CHANNEL.content[2:]},
        )


class _BlockMaker:
    def __init__(self, run: Run, work: Work) -> None:
        self._run, self._window = run, work.window
        self._time_s = work.window.grid.ends_s

    def __call__(self, table: Table, key: tuple[str, ...], columns: Mapping[str, Values]) -> None:
        self._run.add_block(
            table.name, Block(key, self._window.after_s, self._window.until_s, self._time_s, columns)
        )


def _newest_hours(values: Floats, awaited: int) -> Mask:
    """The hours whose filter still lacks later ones, and those after them that still lack readings."""
    known = np.flatnonzero(~np.isnan(values))
    first = (known[-1] + 1 if len(known) else 0) - awaited
    return np.arange(len(values)) >= max(first, len(values) - _LONGEST_PROVISIONAL_HOURS)


def _days(grid: HourGrid, zone: tzinfo) -> dict[str, Values]:
    """The day in which each hour starts, and that day's length."""
    spare = 26  # so that the first and the last day are counted whole
    starts_s = grid.start_s + HOUR_S * np.arange(-spare, grid.hours + spare)
    clock = pd.DatetimeIndex(starts_s.astype("M8[s]"), tz="UTC").tz_convert(zone).tz_localize(None)
    day = clock.to_numpy().astype(np.int64) // DAY_S
    day_hours = np.bincount(day - day[0])[day - day[0]]
    return {"day": day[spare:-spare].astype(np.int32), "day_hours": day_hours[spare:-spare]}
