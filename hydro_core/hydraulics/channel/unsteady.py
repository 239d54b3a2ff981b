"""Unsteady flow between two dams, by the Saint-Venant equations."""

import numpy as np

from hydro_core.hydraulics.channel.backwater import Profile
from hydro_core.series import Floats

STEPS_PER_HOUR = 4
THETA = 0.55
"""The weight of the new time level. Anything above a half is stable at any step, and damps short waves."""

# The shares of the volume missing at the gauge that are added in the next hour, and in every hour after it.
_STEERING = (0.3, 0.03)


def half_hourly_m3s(hourly_mean_m3s: Floats) -> Floats:
    """A continuous hydrograph, at 2n + 1 half hours, that keeps each hour's volume and its sign."""
    mean = np.pad(hourly_mean_m3s, 1, mode="edge")
    before, after = mean[:-1], mean[1:]
    limit = 2 * np.minimum(np.abs(before), np.abs(after))
    edges = np.clip((before + after) / 2, -limit, limit)
    knots = np.empty(2 * len(hourly_mean_m3s) + 1)
    knots[::2] = edges
    knots[1::2] = 2 * hourly_mean_m3s - (edges[:-1] + edges[1:]) / 2
    return knots


def unsteady_levels_m(
    start: Profile,
    inflow_m3s: Floats,
    outflow_m3s: Floats,
    manning_n: float,
    forebay_m: Floats | None = None,
    steps_per_hour: int = STEPS_PER_HOUR,
) -> Floats:
    """The level at each node, a row for the start and for each whole hour after it.

    The flows at both ends are given every half hour. With `forebay_m`, given every hour, water is added or
    taken evenly over the surface to keep the downstream level near it. The rows stop early, before an hour
    that runs dry, turns supercritical or does not converge.
    """
    from hydro_core.hydraulics.channel.kernels import WORK_COLUMNS, march

    channel, instants = start.channel, len(inflow_m3s) // 2 + 1
    gauge = np.full(instants, np.nan) if forebay_m is None else np.array(forebay_m, dtype=float)
    if not len(inflow_m3s) == len(outflow_m3s) == 2 * len(gauge) - 1:
        raise ValueError("n hours take 2n + 1 flows at each end, and n + 1 levels")
    if start.critical.any() or start.dry.any():
        return np.empty((0, len(channel.bed_m)))
    levels, flows = np.empty((2, instants, len(channel.bed_m)))
    levels[0], flows[0] = start.level_m, start.flow_m3s
    geometry = channel.chainage_m, channel.bed_m, channel.depths_m, channel.tables
    ends = np.array(inflow_m3s, dtype=float), np.array(outflow_m3s, dtype=float)
    work = np.zeros((len(channel.bed_m), WORK_COLUMNS))
    hours = march(
        *geometry, float(manning_n), steps_per_hour, THETA, *ends, gauge, _STEERING, levels, flows, work
    )
    return np.asarray(levels[: hours + 1])
