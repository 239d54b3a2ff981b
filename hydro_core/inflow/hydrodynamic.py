"""Local inflow with the storage of a sloping, moving surface, from the Saint-Venant equations.

The model is driven by the recorded releases of both dams, and only steered by the forebay gauge. Holding
the model's end at each hourly reading would send the gauge's noise up the reservoir as waves.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from hydro_core.hydraulics.channel.backwater import backwater_profile
from hydro_core.hydraulics.channel.geometry import Channel
from hydro_core.hydraulics.channel.unsteady import half_hourly_m3s, unsteady_levels_m
from hydro_core.inflow.central_difference import central_difference
from hydro_core.inflow.record import ProjectRecord, storage_change_m3s
from hydro_core.series import HOUR_S, Flagged, Floats, Mask, Quality, runs_of

# A seiche can ring for weeks. So that no hour depends on where a run began, the model starts afresh
# ahead of each block of hours, and the blocks are counted from 1970.
_BLOCK_HOURS = 168
_SPIN_UP_HOURS = 48
_SETTLING_HOURS = 6
_SMOOTHING_PASSES = 2

REACH_HOURS = _BLOCK_HOURS + _SPIN_UP_HOURS + _SMOOTHING_PASSES + 2
"""How far back an hour's result looks."""
LOOK_AHEAD_HOURS = _SMOOTHING_PASSES + 1


@dataclass(frozen=True)
class ChannelResult:
    """The local inflow of n hours, and the model's state at their n + 1 boundaries, NaN where it failed."""

    local_inflow: Flagged
    wedge_m3: Floats
    """The water above a flat pool at the level of the forebay."""
    flat_storage_m3: Floats
    """The sections' volume under the gauged forebay."""
    upstream_level_m: Floats

    @property
    def storage_m3(self) -> Floats:
        return self.flat_storage_m3 + self.wedge_m3


@dataclass(frozen=True)
class Forcing:
    """What drives the model: flows at every half hour and the forebay at every hour, NaN in gaps."""

    inflow_m3s: Floats
    outflow_m3s: Floats
    forebay_m: Floats
    complete: Mask

    def levels_m(self, channel: Channel, manning_n: float, start: int, stop: int) -> Floats:
        """Route complete hours from a steady profile: a row an instant, as far as the model gets."""
        forebay = self.forebay_m[start : stop + 1]
        inflow, outflow = (flow[2 * start : 2 * stop + 1] for flow in (self.inflow_m3s, self.outflow_m3s))
        if forebay[0] <= channel.bed_m[-1]:
            return np.empty((0, len(channel.bed_m)))
        flows = np.interp(channel.chainage_m, channel.chainage_m[[0, -1]], [inflow[0], outflow[0]])
        steady = backwater_profile(channel, flows, forebay[0], manning_n)
        return unsteady_levels_m(steady, inflow, outflow, manning_n, forebay)


def forcing_of(record: ProjectRecord) -> Forcing:
    """A reservoir's boundaries. All that the dams above release enters at the upstream end."""
    assert record.pool is not None
    forebay, balance = record.pool.forebay_m.value, record.plain_balance_m3s()
    complete = np.isfinite(balance + forebay[:-1] + forebay[1:])
    inflow, outflow = np.full((2, 2 * len(balance) + 1), np.nan)
    for start, stop in runs_of(complete):
        inflow[2 * start : 2 * stop + 1] = half_hourly_m3s(record.pool.upstream_m3s.value[start:stop])
        outflow[2 * start : 2 * stop + 1] = half_hourly_m3s(record.outflow_m3s.value[start:stop])
    return Forcing(inflow, outflow, forebay, complete)


def hydrodynamic_inflow(
    channel: Channel, record: ProjectRecord, manning_n: float, start_s: int
) -> ChannelResult:
    """The level-pool balance plus the growth of the modelled wedge, smoothed over five hours.

    Hours that the model cannot solve are MISSING. Those just after it starts again, and those with water
    above the survey, are SUSPECT. `start_s` is the start of the record's first hour.
    """
    forcing = forcing_of(record)
    hours = len(forcing.complete)
    wedge, upstream_level = np.full((2, hours + 1), np.nan)
    modelled = np.full(hours, Quality.MISSING, dtype=np.uint8)
    for first, age, levels in _pieces(channel, forcing, manning_n, start_s // HOUR_S):
        stop = first + len(levels) - 1
        wedge[first : stop + 1] = channel.volume_m3(levels) - channel.flat_volume_m3(levels[:, -1])
        upstream_level[first : stop + 1] = levels[:, 0]
        doubted = np.asarray(channel.overtopped(levels[1:]).any(axis=1))
        doubted[: max(_SETTLING_HOURS - age, 0)] = True
        modelled[first:stop] = np.where(doubted, Quality.SUSPECT, Quality.GOOD)

    quality = np.maximum(modelled, record.input_quality())
    balance = record.plain_balance_m3s() + storage_change_m3s(wedge)
    local_inflow = Flagged(np.where(quality == Quality.MISSING, np.nan, balance), quality)
    for _ in range(_SMOOTHING_PASSES):  # against the noise and seiche that the model does not explain
        local_inflow = central_difference(local_inflow)
    return ChannelResult(local_inflow, wedge, _flat_storage_m3(channel, forcing.forebay_m), upstream_level)


def _pieces(
    channel: Channel, forcing: Forcing, manning_n: float, first_hour: int
) -> Iterator[tuple[int, int, Floats]]:
    """Each solved stretch: its first hour, the hours since its steady start, and its levels."""
    for block in range(-(first_hour % _BLOCK_HOURS), len(forcing.complete), _BLOCK_HOURS):
        origin = max(block - _SPIN_UP_HOURS, 0)
        for run_start, run_stop in runs_of(forcing.complete[origin : block + _BLOCK_HOURS]):
            start, stop = origin + run_start, origin + run_stop
            while max(start, block) < stop:
                levels = forcing.levels_m(channel, manning_n, start, stop)
                age = max(block - start, 0)
                if len(levels) > age + 1:
                    yield start + age, age, levels[age:]
                start += max(len(levels), 1)  # past the hour that failed


def _flat_storage_m3(channel: Channel, forebay_m: Floats) -> Floats:
    levels, which = np.unique(forebay_m, return_inverse=True)  # a gauge's resolution makes most repeat
    return channel.flat_volume_m3(levels)[which]
