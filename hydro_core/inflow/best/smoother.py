"""The smoother whose stiffness follows the hydrograph, and whose trust in the gauge follows the weather.

Each pass solves the state-space model, then rescales the variances by what the nearby hours showed
(MacKay's fixed-point update). The passes are fixed in number and every window is short, so an hour's
result does not depend on where the record starts.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hydro_core.inflow.best.ledger import Ledger
from hydro_core.inflow.best.site import Site
from hydro_core.inflow.best.states import (
    DAILY,
    GAUGE,
    INFLOW,
    RATING,
    SEICHE,
    STATES,
    TREND,
    VOLUME,
    WIND,
    Posterior,
    StateSpace,
)
from hydro_core.inflow.best.windows import nearby_mean, nearby_sum
from hydro_core.series import Floats

TREND_MEMORY = 0.88
PASSES = 6
_DAILY_MEMORY = 0.993
_RATING_MEMORY = 0.995
_RISE_SHARE = 0.3
_TREND_REACH, _TREND_PRIOR = 16, 2.0
_NOISE_REACH, _NOISE_PRIOR = 10, 6.0
_OUTLIER_SIGMAS = 3.0
_DOUBTED_LEVEL_SIGMAS = 3.0
_UNKNOWN_RELEASE_CHANGES = 10.0
_EXTRAPOLATED_WEDGE_SHARE = 0.3
_LEAST_SPILL_UNCERTAINTY = 0.002
_TOGETHER_HOURS = 6


@dataclass(frozen=True)
class Doubts:
    """Variances beyond a site's usual ones: of each hour's flows, and of each instant's level."""

    flow: Floats
    level: Floats


class Smoother:
    """One pool's inflow, refined pass by pass. The site and the volume may change between passes."""

    model: StateSpace
    posterior: Posterior

    def __init__(self, ledger: Ledger, site: Site, volume: Floats, doubts: Doubts) -> None:
        self.ledger, self.site, self.volume, self.doubts = ledger, site, volume, doubts
        self._spans = ledger.spans
        self._covered = _to_instants(ledger.covered)
        sound = ledger.covered & (doubts.flow < site.level_noise_m3s**2) & ~ledger.unknown_release
        rough = nearby_mean(nearby_mean(np.diff(volume), 24, sound), 3)
        self._follow(_to_instants(rough))
        self._agitation, self._gustiness, self._outliers = np.ones((3, len(volume)))

    def _follow(self, inflow_m3s: Floats) -> None:
        self.level_m3s = np.maximum(nearby_mean(inflow_m3s, 6, self._covered), 0.0)
        self._daily_m3s = nearby_mean(self.level_m3s, 24, self._covered)
        rise = np.diff(inflow_m3s, append=inflow_m3s[-1]) * (self._covered & np.roll(self._covered, -1))
        self._rise_squared = nearby_mean(np.maximum(rise, 0.0) ** 2, 14)

    def trend_parts(self) -> tuple[float, Floats, Floats]:
        """The usual variance of the trend's change: at no inflow, from the inflow's size, and from its rise."""
        site = self.site
        by_size = (site.inflow_roughness_share * self.level_m3s) ** 2
        return site.inflow_roughness_m3s**2, by_size, _RISE_SHARE**2 * self._rise_squared

    def solve(self) -> StateSpace:
        """Set the model up with the present variances."""
        site, ledger = self.site, self.ledger
        daily, seiche = site.daily_cycle_share**2, site.seiche_noise_m3s**2
        at_rest, by_size, by_rise = self.trend_parts()
        variances = np.zeros((STATES + 1, len(self.volume)))
        variances[VOLUME, :-1] = site.release_noise_m3s**2 + self.doubts.flow + _release_doubt(ledger, site)
        variances[TREND] = (at_rest + by_size + by_rise) * self._agitation
        variances[WIND] = site.wind_noise_m3s**2 * self._gustiness
        variances[RATING] = 1 - _RATING_MEMORY**2
        variances[DAILY : DAILY + 2] = daily * (1 - _DAILY_MEMORY**2)
        variances[SEICHE : SEICHE + 2] = seiche * self._gustiness
        doubted = (_DOUBTED_LEVEL_SIGMAS * site.level_noise_m3s) ** 2 * ledger.doubted
        gauge = (site.gauge_noise_m3s**2 + self.doubts.level + doubted) * self._outliers
        variances[GAUGE] = np.where(ledger.read, gauge, np.inf)

        memory, initial = np.zeros((2, STATES))
        memory[[TREND, WIND, RATING]] = TREND_MEMORY, site.wind_memory, _RATING_MEMORY
        for place, kept, hours in (
            (DAILY, _DAILY_MEMORY, 24),
            (SEICHE, site.seiche_memory, site.seiche_period_hours),
        ):
            memory[place : place + 2] = kept * np.cos(2 * np.pi / hours), kept * np.sin(2 * np.pi / hours)
        initial[[VOLUME, INFLOW]] = (10 * (site.typical_release_m3s + site.level_noise_m3s)) ** 2
        initial[[WIND, RATING]] = site.wind_noise_m3s**2 / (1 - site.wind_memory**2), 1.0
        initial[DAILY : DAILY + 2] = daily
        initial[SEICHE : SEICHE + 2] = seiche / (1 - site.seiche_memory**2)
        rating_m3s = _to_instants(spill_uncertainty_m3s(ledger, site))
        self.model = StateSpace(self._spans, variances, initial, memory, rating_m3s, self._daily_m3s)
        return self.model

    def smooth(self) -> None:
        self.posterior = self.model.smooth(self.volume)

    def evidence(self, row: int) -> tuple[Floats, Floats]:
        """A disturbance's squared size in each hour, and what that would be if its variance were right."""
        variance = (
            np.nan_to_num(self.model.variances[row], posinf=0.0)
            if row == GAUGE
            else self.model.variances[row]
        )
        return variance * self.posterior.scores[row] ** 2, variance * self.posterior.information[row]

    def adapt(self) -> None:
        """Let the variances follow what the last pass found."""
        self._follow(self.posterior.inflow_m3s)
        self._agitation = _rescaled(self._agitation, *self.evidence(TREND), _TREND_REACH, _TREND_PRIOR)
        found, expected = np.sum([self.evidence(row) for row in (WIND, SEICHE, SEICHE + 1)], axis=0)
        self._gustiness = _rescaled(self._gustiness, found, expected, _NOISE_REACH, _NOISE_PRIOR)
        found, expected = self.evidence(GAUGE)
        surprise = found / np.maximum(expected, 1e-12) / _OUTLIER_SIGMAS**2
        self._outliers = np.maximum(self._outliers * surprise, 1.0)

    def converge(self, passes: int = PASSES) -> None:
        for number in range(passes):
            if number:
                self.adapt()
            self.solve()
            self.smooth()

    def flow_errors_m3s(self) -> Floats:
        """What each hour's balance holds that is taken for an error of the releases."""
        return np.asarray((self.model.variances[VOLUME] * self.posterior.scores[VOLUME])[:-1])

    def rating_errors_m3s(self) -> Floats:
        """What each hour's balance holds that is taken for an error of this spill's own."""
        errors = np.zeros(len(self.volume))
        pushes = self.model.variances[RATING] * self.posterior.scores[RATING]
        for span in self._spans:
            scores = self.posterior.scores[:, span.start]
            first = _RATING_MEMORY * scores[RATING] + self.model.rating_m3s[span.start] * scores[VOLUME]
            errors[span] = self.model.decayed(np.append(first, pushes[span][:-1]), _RATING_MEMORY)
        return (errors * self.model.rating_m3s)[:-1]


def spill_uncertainty_m3s(ledger: Ledger, site: Site) -> Floats:
    """The standard error that the spill factors leave in each hour's balance."""
    nothing = np.zeros(len(ledger.covered))
    own = ledger.spills_m3s.get(ledger.name, nothing)
    above = sum((spill for dam, spill in ledger.spills_m3s.items() if dam != ledger.name), nothing)
    own_share, above_share = site.spill_uncertainty_own, site.spill_uncertainty_upstream
    # While both dams spill only the difference of their errors counts. What they share multiplies the
    # difference of the spills, which follows the local inflow and would be used to explain it away.
    together = nearby_sum((own * above != 0) * 1.0, _TOGETHER_HOURS) > 0
    differing = (
        own_share**2 + above_share**2 - 2 * site.spill_uncertainty_correlation * own_share * above_share
    )
    alone = (own * own_share) ** 2 + (above * above_share) ** 2
    variance = np.where(together, differing * (own**2 + above**2) / 2, alone)
    return np.sqrt(np.maximum(variance, 0.0) + _LEAST_SPILL_UNCERTAINTY**2 * (own**2 + above**2))


def extrapolation_doubt(ledger: Ledger, site: Site, wedge: Floats) -> Floats:
    """The variance of each hour's change in wedge, at flows beyond those that it was fitted to."""
    flow = nearby_mean(np.maximum(ledger.outflow_m3s, ledger.upstream_m3s), 2)
    beyond = np.maximum(1 - site.largest_release_m3s / np.maximum(flow, 1e-9), 0.0)
    return (_EXTRAPOLATED_WEDGE_SHARE * beyond) ** 2 * nearby_sum(nearby_mean(np.diff(wedge), 2) ** 2, 3)


def _release_doubt(ledger: Ledger, site: Site) -> Floats:
    changes = np.where(ledger.unknown_release, _UNKNOWN_RELEASE_CHANGES, ledger.filled_release)
    return (changes * site.release_change_m3s) ** 2 + ledger.doubted_release_m3s**2


def _rescaled(scale: Floats, found: Floats, expected: Floats, reach: int, prior: float) -> Floats:
    """A local multiple of a variance, drawn towards one as if `prior` disturbances had been seen at that."""
    return (nearby_sum(scale * found, reach) + prior) / (nearby_sum(expected, reach) + prior)


def _to_instants(hourly: NDArray[Any]) -> NDArray[Any]:
    return np.append(hourly, hourly[-1:])
