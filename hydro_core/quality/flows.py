"""What the flows at a dam say about the movement of its levels."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from hydro_core.series import HOUR_S, Floats, HourGrid, Seconds

# Rivers deepen with about this power of their flow (Leopold and Maddock's hydraulic geometry).
_DEPTH_EXPONENT = 0.4
_STEEP_CHANNEL_M = 1.0
"""The depth at 1 m³/s of a channel so narrow that few tailwaters or surges rise faster."""
SWING_HOURS = 3


@dataclass(frozen=True)
class Flows:
    """Hourly means, NaN where unknown. A tailwater has no pool, so no area."""

    grid: HourGrid
    outflow_m3s: Floats
    arriving_m3s: Floats
    withdrawal_m3s: Floats
    area_m2: float | None

    def rise_m(self, time_s: Seconds) -> Floats:
        """How far the known flows alone would raise the pool from each of these times to the next."""
        assert self.area_m2 is not None
        net_m3s = self.arriving_m3s - self.outflow_m3s - self.withdrawal_m3s
        return self._volumes_m3(net_m3s, time_s) / self.area_m2

    def outflow_at(self, time_s: Seconds) -> Floats:
        """The release at an instant, on the line between the middles of the hours."""
        return np.interp(time_s, self.grid.ends_s - HOUR_S // 2, self.outflow_m3s)

    def swing_m3s(self, time_s: Seconds) -> Floats:
        """The most that the release, or what arrives, varied in the hours around each time."""
        low, high = self._extremes(self.outflow_m3s, time_s)
        arriving_low, arriving_high = self._extremes(self.arriving_m3s, time_s)
        return np.maximum(high - low, np.nan_to_num(arriving_high - arriving_low))

    def greatest_move_m(self, time_s: Seconds) -> Floats:
        """The most that such a swing could move the level in an hour, as a surge and by filling."""
        low, high = self._extremes(np.abs(self.outflow_m3s), time_s)
        surge_m = _STEEP_CHANNEL_M * (high**_DEPTH_EXPONENT - low**_DEPTH_EXPONENT)
        return surge_m + (self.swing_m3s(time_s) * HOUR_S / self.area_m2 if self.area_m2 else 0)

    def _extremes(self, flow_m3s: Floats, time_s: Seconds) -> tuple[Floats, Floats]:
        """Over the hours before each time, which may still send a wave, and the hour that follows it."""
        hour = np.clip((time_s - self.grid.start_s) // HOUR_S, 0, self.grid.hours)
        around = flow_m3s.take(hour[:, None] + np.arange(-SWING_HOURS, 1), mode="clip")
        # The hour that follows may be unknown, or the newest reading could not be judged.
        known = ~np.isnan(around[:, :-1]).any(axis=1, keepdims=True)
        usable = np.where(known, around, np.nan)
        return np.fmin.reduce(usable, axis=1), np.fmax.reduce(usable, axis=1)

    def _volumes_m3(self, flow_m3s: Floats, time_s: Seconds) -> Floats:
        def passed(hourly: Floats) -> Floats:
            total = np.concatenate([[0], np.cumsum(hourly)])
            return np.asarray(np.diff(np.interp(time_s, self.grid.instants_s, total)))

        unknown = np.isnan(flow_m3s)
        return np.where(passed(unknown * 1.0) > 0, np.nan, passed(np.nan_to_num(flow_m3s)) * HOUR_S)


FlowsBetween = Callable[[int, int], Flows]
"""Gives the flows from one time to another. They are costly, so a check asks only when it has a doubt."""
