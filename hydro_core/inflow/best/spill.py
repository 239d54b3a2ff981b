"""Spill factors, fitted over the whole cascade at once.

One pool sees little more than the difference between the spillway above it and its own. Each spillway
appears in two pools, though, and the dams do not spill quite alike, so together the pools tell them apart.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from hydro_core.inflow.best.noise import SPILL_PRIOR_SPREAD
from hydro_core.inflow.best.regression import NormalEquations
from hydro_core.series import Floats, Mask, Parameter

_ODDS_OF_A_SOUND_RATING = 2.0
_MODEL_ERROR = 1.25
"""Widens the formal errors, which take the wedge's form to be exact."""
_UNSUPPORTED_ERROR = 0.025


@dataclass(frozen=True)
class SpillFactors:
    factors: dict[str, Parameter]
    covariance: Floats

    def uncertainty(self, own: str, above: Iterable[str]) -> dict[str, float]:
        """The errors that one pool is left with: of its own factor, of those above it, and how they agree."""
        dams = np.array(list(self.factors), dtype=object)
        weights = np.array([dams == own, np.isin(dams, list(above))], dtype=float)
        weights /= np.sqrt(np.maximum(weights.sum(axis=1, keepdims=True), 1))
        covariance = weights @ self.covariance @ weights.T
        own_error, above_error = np.sqrt(np.diag(covariance)).tolist()
        correlation = covariance[0, 1] / (own_error * above_error) if own_error * above_error else 0.0
        return {
            "spill_uncertainty_own": own_error,
            "spill_uncertainty_upstream": above_error,
            "spill_uncertainty_correlation": float(np.clip(correlation, -1, 1)),
        }


def fit_spill_factors(
    dams: list[str], pools: Iterable[NormalEquations], pinned: Mapping[str, float]
) -> SpillFactors:
    """Fit every factor that is not pinned, then put back at 1, weakest first, those that may well be 1."""
    matrix, vector = np.eye(len(dams)), np.zeros(len(dams))
    for pool in pools:
        places = np.array([dams.index(dam) for dam in pool.dams], dtype=int)
        pool_matrix, pool_vector = pool.on_spills()
        matrix[np.ix_(places, places)] += pool_matrix / _MODEL_ERROR**2
        vector[places] += pool_vector / _MODEL_ERROR**2
    free = np.array([dam not in pinned for dam in dams], dtype=bool)
    held = np.array([pinned.get(dam, 1.0) - 1 for dam in dams]) / SPILL_PRIOR_SPREAD
    vector -= matrix @ held
    unconstrained, full_covariance = _solve(matrix, vector, free)
    errors = SPILL_PRIOR_SPREAD * np.sqrt(np.diag(full_covariance))
    # The record shows differences best, so the answer depends on which dam is first taken to be sound.
    starts = [free, *(free & (np.arange(len(dams)) != first) for first in np.flatnonzero(free))]
    free = max(
        (_pruned(matrix, vector, start) for start in starts), key=lambda kept: _log_odds(matrix, vector, kept)
    )
    excess = _solve(matrix, vector, free)[0]

    factors = {}
    for place, dam in enumerate(dams):
        error = float(errors[place])
        if dam in pinned:
            factors[dam] = Parameter(pinned[dam], note="pinned")
        elif free[place]:
            factors[dam] = Parameter(1 + SPILL_PRIOR_SPREAD * float(excess[place]), error)
        elif error > _UNSUPPORTED_ERROR:
            factors[dam] = Parameter(
                1.0, error, "kept at 1: the record has too little spill to support a factor"
            )
        else:
            seen = 1 + SPILL_PRIOR_SPREAD * unconstrained[place]
            factors[dam] = Parameter(1.0, error, f"kept at 1: the fit, {seen:.3f}, cannot be told from 1")
    return SpillFactors(factors, SPILL_PRIOR_SPREAD**2 * full_covariance)


def _pruned(matrix: Floats, vector: Floats, free: Mask) -> Mask:
    free = free.copy()
    while free.any():
        excess, covariance = _solve(matrix, vector, free)
        variance = np.maximum(np.diag(covariance), 1e-30)
        # The Savage-Dickey ratio: how much less likely the record has made a factor of exactly 1.
        support = np.where(free, (excess**2 / variance + np.log(variance)) / 2, np.inf)
        if support.min() >= np.log(_ODDS_OF_A_SOUND_RATING):
            break
        free[support.argmin()] = False
    return free


def _log_odds(matrix: Floats, vector: Floats, free: Mask) -> float:
    """That just these factors differ from 1, against none."""
    fit = vector @ _solve(matrix, vector, free)[0] - np.linalg.slogdet(matrix[np.ix_(free, free)])[1]
    return float(fit / 2 - free.sum() * np.log(_ODDS_OF_A_SOUND_RATING))


def _solve(matrix: Floats, vector: Floats, free: Mask) -> tuple[Floats, Floats]:
    covariance = np.zeros_like(matrix)
    covariance[np.ix_(free, free)] = np.linalg.inv(matrix[np.ix_(free, free)])
    return covariance @ vector, covariance
