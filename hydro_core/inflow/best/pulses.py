"""Stretches in which a pool's balance stands clear above or below the hours on both sides.

Floods are among them. This module only finds and measures; `release_errors.py` judges.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from hydro_core.inflow.best.balance import Balance
from hydro_core.inflow.best.smoother import spill_uncertainty_m3s
from hydro_core.inflow.best.windows import accumulated, weighted_sums
from hydro_core.series import Floats

_LENGTHS_HOURS = (1, 2, 4, 6, 9, 13, 18, 25, 35, 48, 66, 90, 120)
_EDGE_HOURS = 4
_LEAST_FLANK_HOURS = 3
_SCAN_SIGMAS = 3.0
_SHADOW_SHARE = 0.8
_LEAST_READ_SHARE = 0.7
_LEAST_SHARE_OF_RELEASE = 0.03
_RATING_SIGMAS = 4.0
_RAMP_HOURS = 0.8
"""A sharp ramp leaves this many hours' worth of its size in waves that no wedge term follows."""
_RAMP_REACH_HOURS = 4


@dataclass(frozen=True)
class Pulse:
    """The mean balance over hours `start` to `stop` (exclusive) and on each side of them, in m³/s."""

    start: int
    stop: int
    before: float
    inside: float
    after: float
    noise: float
    """The standard error of `size`."""
    onset: float
    """The jump in the balance within a few hours of the start; `ending` is that at the stop, sign reversed."""
    ending: float
    edge_noise: float
    flatness: float
    """The size in the lowest third of its hours over that in the highest: near 1 for a box, not for a flood."""
    is_open: bool
    """The record ends before the pulse is seen to; then `after` and `ending` repeat the other side's."""

    @property
    def size(self) -> float:
        return self.inside - (self.before + self.after) / 2

    @property
    def clearance(self) -> float:
        """How far the pulse stands out from the nearer of its sides."""
        return abs(self.size) - abs(self.after - self.before) / 2

    @property
    def hours(self) -> int:
        return self.stop - self.start


def flank_hours(hours: int) -> int:
    return min(max(hours, 8), 24)


class PulseGauge:
    """Finds and measures the pulses of one pool."""

    def __init__(self, balance: Balance) -> None:
        self.ledger, self.site = ledger, site = balance.ledger, balance.site
        self._volume = balance.quiet_volume()
        self._first, self._last = ledger.spans[0].start, ledger.spans[-1].stop - 1
        rating = site.release_uncertainty_share * ledger.throughput_m3s + spill_uncertainty_m3s(ledger, site)
        self._allowance = accumulated(
            _RATING_SIGMAS * rating + _LEAST_SHARE_OF_RELEASE * site.typical_release_m3s
        )
        lags = np.arange(4 * _LENGTHS_HOURS[-1])
        wind = site.wind_noise_m3s**2 / (1 - site.wind_memory**2) * site.wind_memory**lags
        seiche = site.seiche_noise_m3s**2 / (1 - site.seiche_memory**2) * site.seiche_memory**lags
        self._covariance = wind + seiche * np.cos(2 * np.pi * lags / site.seiche_period_hours)
        self._noises: dict[tuple[int, ...], float] = {}
        self._covariance[0] += site.gauge_noise_m3s**2

    def _noise(self, pieces: tuple[int, ...]) -> float:
        """The standard error of the second piece's slope less the mean of the others'."""
        if pieces not in self._noises:
            slopes = _slope_weights(pieces)
            self._noises[pieces] = self._error_of(slopes[1] - slopes[::2].mean(axis=0))
        return self._noises[pieces]

    def _error_of(self, weights: Floats) -> float:
        overlap = np.correlate(weights, weights, "full")[len(weights) - 1 :]
        levels = 2 * overlap @ self._covariance[: len(weights)] - overlap[0] * self._covariance[0]
        return float(
            np.sqrt(max(levels, 0.0) + self.site.release_noise_m3s**2 * np.sum(np.cumsum(weights) ** 2))
        )

    def measure(self, start: int, stop: int) -> Pulse | None:
        """Fit three straight pieces to the volume; None if there is too little record before."""
        stop = min(stop, self._last)
        flank = flank_hours(stop - start)
        left, right = min(flank, start - self._first), min(flank, self._last - stop)
        if left < _LEAST_FLANK_HOURS or stop <= start or not self.ledger.covered[start:stop].all():
            return None
        is_open = right < _LEAST_FLANK_HOURS
        pieces = (left, stop - start) if is_open else (left, stop - start, right)
        weights = _slope_weights(pieces)[[0, 1, 0 if is_open else 2]]
        before, inside, after = (weights @ self._volume[start - left :][: weights.shape[1]]).tolist()
        within = min(_EDGE_HOURS, stop - start)
        onset, edge_noise = self._jump(start, min(_EDGE_HOURS, left), within)
        ending = onset if is_open else -self._jump(stop, within, min(_EDGE_HOURS, right))[0]
        noise = self._noise(pieces)
        flatness = self._flatness(start, stop, (before + after) / 2)
        if self.ledger.read[start : stop + 1].mean() < _LEAST_READ_SHARE:
            onset = ending = flatness = 0.0  # the line across a gap makes a box of any flood
        return Pulse(start, stop, before, inside, after, noise, onset, ending, edge_noise, flatness, is_open)

    def remeasured(self, pulse: Pulse) -> Pulse | None:
        """The pulse as the volume now shows it, if it still stands out."""
        now = self.measure(pulse.start, pulse.stop)
        stands = now and now.size * pulse.size > 0 and now.clearance > self._least_m3s(now.start, now.stop)
        return now if stands else None

    def take_out(self, flow_m3s: Floats) -> None:
        """Add a correction to the balance, so that the hours beside it no longer stand out against it."""
        self._volume = self._volume + accumulated(flow_m3s)

    def _least_m3s(self, start: int, stop: int) -> float:
        """The size below which a pulse is put down to the ratings, or to a ramp."""
        near = slice(max(start - _RAMP_REACH_HOURS, 0), stop + _RAMP_REACH_HOURS)
        ramp = max(
            flow.max() - flow.min()
            for flow in (self.ledger.outflow_m3s[near], self.ledger.upstream_m3s[near])
        )
        return float(self._allowance[stop] - self._allowance[start] + _RAMP_HOURS * ramp) / (stop - start)

    def _flatness(self, start: int, stop: int, baseline: float) -> float:
        third = (stop - start) // 3
        if third < _LEAST_FLANK_HOURS:
            return 1.0
        slopes = (
            _slope_weights((third, stop - start - 2 * third, third)) @ self._volume[start : stop + 1]
            - baseline
        )
        slopes *= np.sign(slopes.sum())
        return float(slopes.min() / max(slopes.max(), 1e-12))

    def _jump(self, instant: int, left: int, right: int) -> tuple[float, float]:
        slopes = _slope_weights((left, right))
        weights = slopes[1] - slopes[0]
        return float(weights @ self._volume[instant - left : instant + right + 1]), self._noise((left, right))

    def find(self) -> list[Pulse]:
        """The pulses that stand out from noise and from the ratings' errors. Within one, only a larger counts."""
        found = sorted((peak for hours in _LENGTHS_HOURS for peak in self._scan(hours)), reverse=True)
        taken = {sign: np.zeros(len(self._volume)) for sign in (-1, 1)}
        pulses = []
        for _, size, start, stop, sign in found:
            if taken[sign][start:stop].max() > _SHADOW_SHARE * size or 2 * size < self._least_m3s(
                start, stop
            ):
                continue
            taken[sign][start:stop] = size
            pulse = self.measure(*self._sharpened(start, stop, sign))
            if pulse and pulse.size * sign > 0 and pulse.clearance > self._least_m3s(pulse.start, pulse.stop):
                pulses.append(pulse)
                taken[sign][pulse.start : pulse.stop] = max(size, abs(pulse.size))
        return pulses

    def _scan(self, hours: int) -> list[tuple[float, float, int, int, int]]:
        """Strength, size, start, stop and sign of each local peak among the pulses of one length."""
        flank = flank_hours(hours)
        volume = self._volume[self._first : self._last + 1]
        if len(volume) <= flank + hours:
            return []
        weights = _slope_weights((flank, hours, flank))
        # Past the end the balance is taken to be what it was before the pulse, which needs only two pieces.
        two = _slope_weights((flank, hours))
        over_before = weighted_sums(volume, two[1] - two[0])
        over_after = over_before.copy()
        if len(volume) >= weights.shape[1]:
            over_after[:-flank] = weighted_sums(volume, weights[1] - weights[2])
            over_before[:-flank] = weighted_sums(volume, weights[1] - weights[0])
        clearance = np.minimum(np.abs(over_before), np.abs(over_after)) * (over_before * over_after > 0)
        allowance = self._allowance[self._first + flank : self._last + 1]
        noise = self._noise((flank, hours, flank))
        least = np.maximum((allowance[hours:] - allowance[:-hours]) / hours, _SCAN_SIGMAS * noise)
        padded = np.pad(clearance, 1)
        peaks = np.flatnonzero((clearance > least) & (clearance >= padded[:-2]) & (clearance > padded[2:]))
        starts = (peaks + self._first + flank).tolist()
        return [
            (
                float(clearance[peak]) / noise,
                float(clearance[peak]),
                start,
                start + hours,
                1 if over_before[peak] > 0 else -1,
            )
            for peak, start in zip(peaks, starts, strict=True)
        ]

    def _sharpened(self, start: int, stop: int, sign: int) -> tuple[int, int]:
        """Move each edge to where the volume bends most like one."""
        slack = (stop - start) // 3 + 1
        reach = slack + flank_hours(stop - start) // 2
        inward = min(reach, stop - start)
        first = self._bend(max(start - reach, self._first), start + inward, sign)
        if self._last - stop < slack + _LEAST_FLANK_HOURS:
            ends = [self.measure(first, end) for end in range(max(stop - slack, first + 1), self._last + 1)]
            return first, max((abs(end.size) / end.noise, end.stop) if end else (0.0, stop) for end in ends)[
                1
            ]
        return first, self._bend(max(stop - inward, first), min(stop + reach, self._last), -sign)

    def _bend(self, first: int, last: int, sign: int) -> int:
        if last - first < 2:
            return last
        return first + 1 + int(np.argmax(sign * _hinges(last - first) @ self._volume[first : last + 1]))


@lru_cache(maxsize=1024)
def _slope_weights(pieces: tuple[int, ...]) -> Floats:
    """For each piece of a broken line, the weights of the points that give its least-squares slope."""
    times = np.arange(sum(pieces) + 1.0)
    starts = np.cumsum((0, *pieces[:-1]))
    ramps = np.clip(times[:, None] - starts, 0, pieces)
    return np.linalg.pinv(np.column_stack([np.ones(len(times)), ramps]))[1:]


@lru_cache(maxsize=256)
def _hinges(hours: int) -> Floats:
    """For each inner point, a bend there with its straight part taken out, at unit length."""
    times = np.arange(hours + 1.0)
    line = np.linalg.qr(np.vander(times, 2))[0]
    bends = np.maximum(times - times[1:-1, None], 0.0)
    bends -= bends @ line @ line.T
    hinges: Floats = bends / np.linalg.norm(bends, axis=1, keepdims=True)
    return hinges
