"""The `best` local inflow of every pool in a cascade, from parameters that are already fixed."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from hydro_core.inflow.best.balance import Balance
from hydro_core.inflow.best.calibration import calibrate
from hydro_core.inflow.best.ledger import Ledger, open_ledgers
from hydro_core.inflow.best.release_errors import error_doubt, error_hours, find_release_errors
from hydro_core.inflow.best.site import Site, check_parameters
from hydro_core.inflow.best.smoother import Doubts, Smoother, extrapolation_doubt
from hydro_core.inflow.best.terms import Corrections, describe, describe_nothing
from hydro_core.inflow.best.wedge import wedge_doubt, wedge_volume
from hydro_core.inflow.best.windows import accumulated
from hydro_core.inflow.record import BestEstimate, ProjectRecord, ReleaseError
from hydro_core.parallel import side_by_side
from hydro_core.series import Floats

BEST_REACH_HOURS = 720
"""Readings further than this from an hour do not move its estimate by a twentieth of its interval."""

_WITNESSED_DOUBT_SHARE = 0.05
_PHANTOM_DOUBT_SHARE = 0.02


@dataclass(frozen=True)
class _Witnessed:
    """A wrong release as the first pool to be fitted saw it."""

    hours: slice
    error_m3s: Floats
    variance: float


def estimate(
    records: Mapping[str, ProjectRecord], parameters: Mapping[str, Mapping[str, float]]
) -> dict[str, BestEstimate]:
    """The estimate for each project that has a pool.

    A pool that was never calibrated, because it had no readings then, is calibrated on these records.
    """
    for name, values in parameters.items():
        check_parameters(name, values)
    ledgers = open_ledgers(records)
    live = [name for name, ledger in ledgers.items() if ledger.covered.any()]
    parameters = _completed(records, parameters, live)
    factors = {name: values.get("spill_factor", 1.0) for name, values in parameters.items()}
    balances = {name: _corrected(ledgers[name], parameters[name], factors) for name in live}
    errors = find_release_errors(balances)
    witnessed: dict[ReleaseError, _Witnessed] = {}
    estimates: dict[str, BestEstimate] = {}
    # Of the two pools beside a wrong release the quieter measures it, and the other takes its word.
    waiting = sorted(live, key=lambda name: parameters[name]["typical_error_m3s"])
    dams = {name: {error.project for error in errors if ledgers[name].feels(error.project)} for name in live}
    while waiting:
        ready = [
            name
            for at, name in enumerate(waiting)
            if not any(dams[name] & dams[other] for other in waiting[:at])
        ]
        done = side_by_side(
            lambda name: _estimate_pool(balances.pop(name), parameters[name], factors, errors, witnessed),
            ready,
        )
        estimates |= dict(zip(ready, done, strict=True))
        waiting = [name for name in waiting if name not in ready]
    return {name: estimates.get(name) or describe_nothing(ledger) for name, ledger in ledgers.items()}


def _completed(
    records: Mapping[str, ProjectRecord], parameters: Mapping[str, Mapping[str, float]], pools: list[str]
) -> Mapping[str, Mapping[str, float]]:
    lacking = [name for name in pools if not set(Site.names()) <= parameters.get(name, {}).keys()]
    if not lacking:
        return parameters
    held = {name: {"spill_factor": 1.0, **parameters.get(name, {})} for name in records}
    fitted = calibrate(records, held)
    return {**parameters, **{name: {key: fit.value for key, fit in fitted[name].items()} for name in lacking}}


def _rating_m3s(ledger: Ledger, factors: Mapping[str, float]) -> Floats:
    parts = ((factors.get(dam, 1.0) - 1) * spill for dam, spill in ledger.spills_m3s.items())
    return sum(parts, np.zeros(len(ledger.covered)))


def _corrected(ledger: Ledger, parameters: Mapping[str, float], factors: Mapping[str, float]) -> Balance:
    volume = ledger.volume + wedge_volume(ledger, parameters) + accumulated(_rating_m3s(ledger, factors))
    return Balance(ledger, Site.of(parameters), volume)


def _estimate_pool(
    balance: Balance,
    parameters: Mapping[str, float],
    factors: Mapping[str, float],
    cascade_errors: list[ReleaseError],
    witnessed: dict[ReleaseError, _Witnessed],
) -> BestEstimate:
    ledger, site = balance.ledger, balance.site
    errors = [error for error in cascade_errors if ledger.feels(error.project)]
    rating, steps = _rating_m3s(ledger, factors), balance.datum_steps()
    wedge = balance.volume - ledger.volume - accumulated(rating)
    release, release_doubt = _expected_errors(ledger, errors, witnessed, factors)
    doubts = Doubts(
        flow=steps**2 + release_doubt + extrapolation_doubt(ledger, site, wedge),
        level=wedge_doubt(ledger, parameters),
    )
    volume = balance.volume + accumulated(release - steps)
    smoother = Smoother(_without_phantom_spills(ledger, errors), site, volume, doubts)
    smoother.converge()

    flow_errors = smoother.flow_errors_m3s()
    release -= flow_errors * ((release_doubt > 0) | ledger.unknown_release | ledger.filled_release)
    for error in errors:
        if error not in witnessed and not ledger.delay_hours(error.project):
            reach = np.flatnonzero(error_doubt(ledger, [error]))
            hours = slice(reach[0], reach[-1] + 1)
            variance = float(np.sum(smoother.posterior.inflow_variance[hours]))
            witnessed[error] = _Witnessed(hours, ledger.effect_m3s(error.project, release[hours]), variance)
    corrections = Corrections(
        wedge=np.diff(wedge),
        rating=rating - smoother.rating_errors_m3s(),
        release=release,
        datum=-(steps + flow_errors) * (steps != 0),
    )
    marked = np.zeros(len(release), dtype=bool)
    for error in errors:
        marked[error_hours(ledger, error)] = True
    return replace(describe(smoother, corrections, marked), release_errors=tuple(errors))


def _phantom_hours(ledger: Ledger, error: ReleaseError) -> tuple[int, int] | None:
    """Those of a spill that never flowed, unless a reach delays it on its way to this pool."""
    return None if ledger.delay_hours(error.project) else error.phantom_spill


def _without_phantom_spills(ledger: Ledger, errors: list[ReleaseError]) -> Ledger:
    """A spill that never flowed has no rating error for a flood to hide in."""
    spills = dict(ledger.spills_m3s)
    for error in errors:
        if phantom := _phantom_hours(ledger, error):
            spills[error.project] = spills[error.project].copy()
            spills[error.project][slice(*phantom)] = 0.0
    return replace(ledger, spills_m3s=spills)


def _expected_errors(
    ledger: Ledger,
    errors: list[ReleaseError],
    witnessed: Mapping[ReleaseError, _Witnessed],
    factors: Mapping[str, float],
) -> tuple[Floats, Floats]:
    """What the wrong releases are expected to add to each hour's balance, and the variance of that."""
    expected, variance = np.zeros((2, len(ledger.covered)))
    for error in errors:
        release, doubt = np.zeros(len(expected)), error_doubt(ledger, [error])
        if seen := witnessed.get(error):
            release[seen.hours] = seen.error_m3s
            doubt = _WITNESSED_DOUBT_SHARE**2 * doubt + seen.variance * (doubt > 0)
        elif phantom := _phantom_hours(ledger, error):
            # The record gives the error's course, so a flood in the same hours is not lost with it.
            start, stop = phantom
            spill = np.abs(ledger.spills_m3s[error.project][start:stop])
            release[start:stop] = -factors.get(error.project, 1.0) * spill
            doubt[start + 1 : stop - 1] *= _PHANTOM_DOUBT_SHARE**2
        else:
            release[error.start : error.stop] = error.error_m3s
        expected += ledger.effect_m3s(error.project, release)
        variance += doubt
    return expected, variance
