"""From a smoothed volume to what is published: inflow, interval, flags, and terms that add up."""

from dataclasses import dataclass

import numpy as np

from hydro_core.inflow.best.ledger import LONGEST_GAP_HOURS, Ledger
from hydro_core.inflow.best.nonnegative import lift_negatives
from hydro_core.inflow.best.smoother import Smoother
from hydro_core.inflow.best.windows import nearby_mean
from hydro_core.inflow.record import BestEstimate
from hydro_core.series import HOUR_S, Floats, Mask, Quality, runs_of

_SIGMAS_FOR_90_PERCENT = 1.645
_PROVISIONAL_WIDENING = (1.1, 1.3)
"""For the oldest and the newest provisional hour."""


@dataclass(frozen=True)
class Corrections:
    """What is added to each hour's plain balance before smoothing, in m³/s."""

    wedge: Floats
    rating: Floats
    release: Floats
    datum: Floats


def describe(smoother: Smoother, corrections: Corrections, wrong_release: Mask) -> BestEstimate:
    """The estimate of a pool whose smoother has converged."""
    ledger, site, covered = smoother.ledger, smoother.site, smoother.ledger.covered
    inflow = smoother.posterior.inflow_m3s[:-1] * covered
    standing_error = site.release_uncertainty_share * nearby_mean(ledger.throughput_m3s, 6, covered)
    error = np.sqrt(smoother.posterior.inflow_variance[:-1] + standing_error**2)
    if ledger.pool.losing_reach:
        local, lost, lowest = inflow, np.zeros(len(inflow)), -np.inf
    else:
        local, lost = lift_negatives(inflow, error)
        lowest = 0.0
    provisional = _provisional(ledger, round(site.provisional_hours))
    half_width = _SIGMAS_FOR_90_PERCENT * error
    half_width[provisional] *= np.linspace(*_PROVISIONAL_WIDENING, provisional.sum())

    unexplained = lost + corrections.datum
    flows = ledger.outflow_m3s + ledger.withdrawal_m3s - ledger.upstream_m3s
    accounted = flows + corrections.wedge + corrections.rating + corrections.release + unexplained
    storage_change = _storage_change_m3s(ledger, local - accounted)

    def published(values: Floats) -> Floats:
        return np.where(covered, values, np.nan)

    return BestEstimate(
        local_inflow=published(local),
        low=published(np.maximum(local - half_width, lowest)),
        high=published(local + half_width),
        quality=np.maximum(ledger.quality, wrong_release * np.uint8(Quality.ESTIMATED)),
        provisional=provisional,
        storage_change=published(storage_change),
        outflow=published(ledger.outflow_m3s),
        withdrawal=published(ledger.withdrawal_m3s),
        upstream_release=published(0.0 - ledger.upstream_m3s),
        wedge=published(corrections.wedge),
        rating_correction=published(corrections.rating),
        release_correction=published(corrections.release),
        smoothing=published(local - accounted - storage_change),
        unexplained=published(unexplained),
    )


def describe_nothing(ledger: Ledger) -> BestEstimate:
    """The estimate of a pool that has no usable hour."""
    local, low, high, *terms = np.full((12, len(ledger.covered)), np.nan)
    storage, outflow, withdrawal, upstream, wedge, rating, release, smoothing, unexplained = terms
    return BestEstimate(
        local_inflow=local,
        low=low,
        high=high,
        quality=ledger.quality,
        provisional=_provisional(ledger, 0),
        storage_change=storage,
        outflow=outflow,
        withdrawal=withdrawal,
        upstream_release=upstream,
        wedge=wedge,
        rating_correction=rating,
        release_correction=release,
        smoothing=smoothing,
        unexplained=unexplained,
    )


def _provisional(ledger: Ledger, hours: int) -> Mask:
    """The newest `hours` with an estimate, longer for each gap among them, and any silence that may yet be bridged."""
    count = len(ledger.covered)
    informed = np.flatnonzero(ledger.covered & ~ledger.unknown_release & (ledger.read[:-1] | ledger.read[1:]))
    if not len(informed) or count - informed[-1] > LONGEST_GAP_HOURS + 2:
        return np.zeros(count, dtype=bool)
    first = informed[-min(hours, len(informed))] if hours else informed[-1] + 1
    return np.arange(count) >= max(first, count - hours - LONGEST_GAP_HOURS)


def _storage_change_m3s(ledger: Ledger, implied_m3s: Floats) -> Floats:
    """The gauged change; across a gap, the course that the estimate implies, bent to meet the next reading."""
    pool = ledger.pool
    change = pool.storage_change_m3s.copy()
    for start, stop in runs_of(np.isnan(change) & ledger.covered):
        total = (pool.storage_m3[stop] - pool.storage_m3[start]) / HOUR_S
        shortfall = np.nan_to_num(total - implied_m3s[start:stop].sum())
        change[start:stop] = implied_m3s[start:stop] + shortfall / (stop - start)
    return change
