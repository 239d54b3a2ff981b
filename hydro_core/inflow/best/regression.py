"""Generalised least squares for a pool's wedge coefficients, given its spill factors or with them."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from hydro_core.inflow.best.ledger import Ledger
from hydro_core.inflow.best.noise import SPILL_PRIOR_SPREAD
from hydro_core.inflow.best.states import StateSpace
from hydro_core.inflow.best.wedge import wedge_terms
from hydro_core.inflow.best.windows import accumulated, nearby_sum
from hydro_core.series import Floats, Parameter

_OUTLIER_SIGMAS = 3.0
_TURBINE_SPREAD = 0.002
_AREA_SPREAD = 0.1
_SHARED_SPREAD, _TOGETHER_HOURS = 0.03, 12


@dataclass(frozen=True)
class NormalEquations:
    """One pool's evidence on its wedge terms, then on the excess over 1 of each dam's spill factor.

    The unknowns are departures from their priors, in units of the priors' spreads.
    """

    terms: list[str]
    priors: Floats
    spreads: Floats
    dams: list[str]
    matrix: Floats
    vector: Floats

    def solve_alone(self) -> Floats:
        """Every unknown, as this pool alone sees it."""
        return np.linalg.solve(self.matrix + np.eye(len(self.vector)), self.vector).astype(float)

    def on_spills(self) -> tuple[Floats, Floats]:
        """The equations for the spill factors, whatever the wedge terms may be."""
        count = len(self.priors)
        weights = self._wedge_covariance() @ self.matrix[:count, count:]
        matrix = self.matrix[count:, count:] - self.matrix[count:, :count] @ weights
        return matrix, self.vector[count:] - weights.T @ self.vector[:count]

    def wedge_given(self, factors: Mapping[str, float]) -> dict[str, Parameter]:
        count, covariance = len(self.priors), self._wedge_covariance()
        excess = np.array([factors[dam] - 1 for dam in self.dams]) / SPILL_PRIOR_SPREAD
        values = self.priors + self.spreads * (
            covariance @ (self.vector[:count] - self.matrix[:count, count:] @ excess)
        )
        errors = self.spreads * np.sqrt(np.abs(np.diag(covariance)))
        return {name: Parameter(float(values[i]), float(errors[i])) for i, name in enumerate(self.terms)}

    def _wedge_covariance(self) -> Floats:
        count = len(self.priors)
        return np.linalg.inv(self.matrix[:count, :count] + np.eye(count)).astype(float)


def _nuisances(ledger: Ledger) -> list[Floats]:
    """Errors that would pass for a spill factor's. They are allowed for in the fit, and never applied.

    One is in the rest of the release. The other is in the pool's area during a spill, when the surface slopes.
    The third is a factor that dams share while they spill together: operators pass on the local inflow, so
    the difference of their spills follows it, and would be used to explain it away.
    """
    if not ledger.spills_m3s:
        return []
    spilling = np.logical_or.reduce([spill != 0 for spill in ledger.spills_m3s.values()])
    rest = ledger.outflow_m3s - ledger.spills_m3s.get(ledger.name, 0.0)
    nuisances = [_TURBINE_SPREAD * accumulated(rest)]
    if ledger.upstream:
        nuisances.append(_AREA_SPREAD * accumulated((ledger.outflow_m3s - ledger.upstream_m3s) * spilling))
    if len(ledger.spills_m3s) > 1:
        spills = list(ledger.spills_m3s.values())
        together = (
            nearby_sum(np.logical_and.reduce([spill != 0 for spill in spills]) * 1.0, _TOGETHER_HOURS) > 0
        )
        nuisances.append(_SHARED_SPREAD * accumulated(np.sum(spills, axis=0) * together))
    return nuisances


class Regression:
    """The columns of one pool's fit. Pinned coefficients are applied and not fitted."""

    def __init__(self, ledger: Ledger, scales: Mapping[str, float], pinned: Mapping[str, float]) -> None:
        target, columns = ledger.volume.copy(), []
        self._terms, priors, spreads = [], [], []
        for term in wedge_terms(ledger, scales):
            target += pinned.get(term.name, term.prior) * term.volume
            if term.name not in pinned:
                self._terms.append(term.name)
                priors.append(term.prior)
                spreads.append(term.prior_spread)
                columns.append(term.prior_spread * term.volume)
        for nuisance in _nuisances(ledger):
            priors.append(0.0)
            spreads.append(1.0)
            columns.append(nuisance)
        self._priors, self._spreads, self._dams = np.array(priors), np.array(spreads), list(ledger.spills_m3s)
        columns += [SPILL_PRIOR_SPREAD * accumulated(spill) for spill in ledger.spills_m3s.values()]
        self._columns = np.column_stack([target, *columns])
        self._solution = np.zeros(len(columns))

    @property
    def volume(self) -> Floats:
        """The pool's volume, corrected by the last fit."""
        return np.asarray(self._columns @ np.append(1.0, self._solution))

    @property
    def volume_without_spills(self) -> Floats:
        """The same with the spill as rated."""
        count = len(self._terms)
        return np.asarray(self._columns[:, : count + 1] @ np.append(1.0, self._solution[:count]))

    def fit(self, model: StateSpace) -> NormalEquations:
        """Fit under this model's variances; instants that miss by far count for less (Huber's weights)."""
        whitened = model.whiten(self._columns)
        self._solve(whitened)
        misses = np.abs(whitened @ np.append(1.0, self._solution))
        whitened *= (_OUTLIER_SIGMAS / np.maximum(misses, _OUTLIER_SIGMAS))[:, None]
        return self._solve(whitened)

    def _solve(self, whitened: Floats) -> NormalEquations:
        products = whitened.T @ whitened
        equations = NormalEquations(
            self._terms, self._priors, self._spreads, self._dams, products[1:, 1:], -products[1:, 0]
        )
        self._solution = equations.solve_alone()
        return equations
