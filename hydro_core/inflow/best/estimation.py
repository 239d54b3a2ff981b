"""The `best` local inflow of every pool in a cascade, from parameters that are already fixed."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from hydro_core.inflow.best.calibration import calibrate
from hydro_core.inflow.best.ledger import LONGEST_GAP_HOURS, Ledger, open_ledgers
from hydro_core.inflow.best.nonnegative import lift_negatives
from hydro_core.inflow.best.release_errors import Balance, error_doubt, find_release_errors
from hydro_core.inflow.best.site import Site, check_parameters
from hydro_core.inflow.best.smoother import Doubts, Smoother, extrapolation_doubt
from hydro_core.inflow.best.steps import datum_steps
from hydro_core.inflow.best.wedge import wedge_doubt, wedge_volume
from hydro_core.inflow.best.windows import accumulated, filled, nearby_mean
from hydro_core.inflow.record import BestEstimate, ProjectRecord, ReleaseError
from hydro_core.series import Floats, Mask, Quality

BEST_REACH_HOURS = 720
_SIGMAS_FOR_90_PERCENT = 1.645
_PROVISIONAL_WIDENING = 1.1, 1.4


def estimate(
    records: Mapping[str, ProjectRecord], parameters: Mapping[str, Mapping[str, float]]
) -> dict[str, BestEstimate]:
    """The estimate for each project that has a pool.

    A pool that was never calibrated, because it had no readings then, is calibrated on these records.
    """
    for name, values in parameters.items():
        check_parameters(name, values)
    ledgers = open_ledgers(records)
    live = {name: ledger for name, ledger in ledgers.items() if ledger.covered.any()}
    parameters = _completed(records, parameters, list(live))
    factors = {name: parameters.get(name, {}).get("spill_factor", 1.0) for name in records}
    balances = {name: _balance(ledger, parameters[name], factors)[0] for name, ledger in live.items()}
    errors = find_release_errors(balances)
    estimates = {name: _estimate_pool(ledger, parameters[name], factors, errors) for name, ledger in live.items()}
    return {name: estimates.get(name) or _nothing(ledger) for name, ledger in ledgers.items()}


def _completed(
    records: Mapping[str, ProjectRecord], parameters: Mapping[str, Mapping[str, float]], pools: list[str]
) -> Mapping[str, Mapping[str, float]]:
    lacking = [name for name in pools if not set(Site.names()) <= parameters.get(name, {}).keys()]
    if not lacking:
        return parameters
    fitted = calibrate(records, parameters)
    own = {name: {key: value.value for key, value in fitted[name].items() if key != "spill_factor"} for name in lacking}
    return {**parameters, **{name: {**own[name], **parameters.get(name, {})} for name in lacking}}


def _balance(
    ledger: Ledger, parameters: Mapping[str, float], factors: Mapping[str, float]
) -> tuple[Balance, Floats, Floats]:
    """The balance after wedge and spill factors, with that wedge volume and that correction."""
    wedge, rating = wedge_volume(ledger, parameters), np.zeros(len(ledger.covered))
    for dam, spill in ledger.spills_m3s.items():
        rating += (factors[dam] - 1) * spill
    return Balance(ledger, Site.of(parameters), ledger.volume + wedge + accumulated(rating)), wedge, rating


def _estimate_pool(ledger, parameters, factors, errors) -> BestEstimate:
    balance, wedge, rating = _balance(ledger, parameters, factors)
    site, covered = balance.site, ledger.covered
    steps = datum_steps(balance)
    doubts = Doubts(steps**2 + extrapolation_doubt(ledger, site, wedge), wedge_doubt(ledger, parameters))
    smoother = Smoother(ledger, site, balance.volume, doubts)
    smoother.converge()
    inflow = smoother.posterior.inflow_m3s[:-1] * covered
    standing = site.release_uncertainty_share * nearby_mean(ledger.throughput_m3s, 6)
    error = np.sqrt(smoother.posterior.inflow_variance[:-1] + standing**2)
    local, unexplained = (inflow, np.zeros_like(inflow)) if ledger.pool.losing_reach else lift_negatives(inflow, error)
    provisional = np.arange(len(covered)) >= len(covered) - site.provisional_hours
    half_width = _SIGMAS_FOR_90_PERCENT * error
    terms = dict(
        storage_change=filled(ledger.pool.storage_change_m3s),
        outflow=ledger.outflow_m3s,
        withdrawal=ledger.withdrawal_m3s,
        upstream_release=-ledger.upstream_m3s,
        wedge=np.diff(wedge),
        rating_correction=rating - smoother.rating_errors_m3s(),
        release_correction=-smoother.flow_errors_m3s() * ledger.unknown_release,
        unexplained=unexplained,
    )
    terms["smoothing"] = local - sum(terms.values())
    terms |= dict(local_inflow=local, low=np.maximum(local - half_width, -np.inf if ledger.pool.losing_reach else 0), high=local + half_width)
    return BestEstimate(quality=ledger.quality, provisional=provisional, **{k: np.where(covered, v, np.nan) for k, v in terms.items()})


def _nothing(ledger):
    n = len(ledger.covered)
    names = "local_inflow low high storage_change outflow withdrawal upstream_release wedge rating_correction release_correction smoothing unexplained".split()
    return BestEstimate(quality=ledger.quality, provisional=np.ones(n, bool), **{k: np.full(n, np.nan) for k in names})
