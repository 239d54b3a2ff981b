"""Fit a cascade's parameters: each pool's noise and wedge, and the spill factors of all the dams."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace

import numpy as np

from hydro_core.inflow.best import noise
from hydro_core.inflow.best.balance import Balance
from hydro_core.inflow.best.ledger import Ledger, open_ledgers
from hydro_core.inflow.best.regression import NormalEquations, Regression
from hydro_core.inflow.best.release_errors import error_doubt, find_release_errors
from hydro_core.inflow.best.site import Site, check_parameters
from hydro_core.inflow.best.smoother import Doubts, Smoother
from hydro_core.inflow.best.spill import fit_spill_factors
from hydro_core.inflow.best.wedge import fit_stand_ins, wedge_doubt
from hydro_core.inflow.best.windows import nearby_mean
from hydro_core.inflow.record import ProjectRecord
from hydro_core.parallel import side_by_side
from hydro_core.series import Floats, Parameter

MIN_CALIBRATION_HOURS = 720
_LONGEST_FIT_HOURS = 2 * 8760
_ROUNDS = 7
_LEAST_CHANNEL_SHARE = 0.6
_SPILL_ALLOWANCE = 0.1
_SETTLING_HOURS, _SETTLING_MEMORIES = 72, 5


@dataclass(frozen=True)
class _Draft:
    """A pool between the stages of its fit."""

    balance: Balance
    stand_ins: dict[str, float]
    pinned: Mapping[str, float]

    def pin(self, site: Site) -> Site:
        return Site.of({**asdict(site), **self.pinned})

    def regression(self) -> Regression:
        scales = {**self.stand_ins, **asdict(self.balance.site), **self.pinned}
        return Regression(self.balance.ledger, scales, self.pinned)


def calibrate(
    records: Mapping[str, ProjectRecord], pinned: Mapping[str, Mapping[str, float]]
) -> dict[str, dict[str, Parameter]]:
    """The parameters of `best` for each project, fitted around those that are pinned.

    `calibration_hours` tells how much usable record a pool had; below MIN_CALIBRATION_HOURS the values
    lean on their priors and carry a note. A pool with no usable hour gets only that parameter.
    """
    for name, values in pinned.items():
        check_parameters(name, values)
    ledgers = open_ledgers(_telling_years(records))
    drafts = {
        name: _draft(ledger, pinned.get(name, {})) for name, ledger in ledgers.items() if ledger.covered.any()
    }
    errors = find_release_errors({name: draft.balance for name, draft in drafts.items()})
    fitted_pools = side_by_side(
        lambda each: _fit(each, error_doubt(each.balance.ledger, errors)), drafts.values()
    )
    fits = dict(zip(drafts, fitted_pools, strict=True))
    spills = fit_spill_factors(
        [name for name, record in records.items() if record.spill_m3s is not None],
        [equations for _, equations in fits.values()],
        {name: values["spill_factor"] for name, values in pinned.items() if "spill_factor" in values},
    )
    factors = {name: factor.value for name, factor in spills.factors.items()}

    result: dict[str, dict[str, Parameter]] = {name: {} for name in records}
    for name, factor in spills.factors.items():
        result[name]["spill_factor"] = factor
    for name, ledger in ledgers.items():
        hours = int(np.sum(ledger.covered & ~ledger.unknown_release))
        short = hours < MIN_CALIBRATION_HOURS
        note = f"only {hours} usable hours, and calibration needs {MIN_CALIBRATION_HOURS}" if short else ""
        result[name]["calibration_hours"] = Parameter(hours, note=note)
        if name not in fits:
            continue
        site, equations = fits[name]
        scalars = asdict(site) | spills.uncertainty(name, ledger.upstream) | drafts[name].stand_ins
        fitted = {key: Parameter(float(value)) for key, value in scalars.items()} | equations.wedge_given(
            factors
        )
        own_pins = {
            key: value
            for key, value in pinned.get(name, {}).items()
            if key in fitted or key.startswith("wedge_")
        }
        result[name] |= {
            key: replace(value, note="from a short record" if short else "") for key, value in fitted.items()
        }
        result[name] |= {key: Parameter(value, note="pinned") for key, value in own_pins.items()}
    return result


def _telling_years(records: Mapping[str, ProjectRecord]) -> Mapping[str, ProjectRecord]:
    """Of a long record, the two years in which the most pools have readings, and then the most spill."""
    hours = max(len(record.outflow_m3s.value) for record in records.values())
    stops = range(hours, _LONGEST_FIT_HOURS - 1, -_LONGEST_FIT_HOURS // 4)
    if len(stops) < 3:
        return records
    known = [np.isfinite(record.plain_balance_m3s()) for record in records.values() if record.pool]
    spills = [record.spill_m3s for record in records.values() if record.spill_m3s is not None]
    spans = [slice(stop - _LONGEST_FIT_HOURS, stop) for stop in stops]

    def merit(span: slice) -> tuple[int, float]:
        volume = sum(float(np.sqrt(abs(np.nansum(spill[span])))) for spill in spills)
        return sum(each[span].sum() >= min(each.sum(), _LONGEST_FIT_HOURS) / 2 for each in known), volume

    best = max(spans, key=merit)
    return (
        {name: record.part(best) for name, record in records.items()}
        if merit(best)[0] == len(known)
        else records
    )


def _draft(ledger: Ledger, pinned: Mapping[str, float]) -> _Draft:
    """A first wedge and noise, good enough to find the wrong releases that would spoil the real fit."""
    draft = _Draft(Balance(ledger, noise.first_guess(ledger), ledger.volume), fit_stand_ins(ledger), pinned)
    site = draft.pin(draft.balance.site)
    loose = replace(site, inflow_roughness_m3s=0.01 * site.gauge_noise_m3s, inflow_roughness_share=0.01)
    doubts = Doubts(draft.balance.datum_steps() ** 2, np.zeros(len(ledger.volume)))
    regression = draft.regression()
    model = Smoother(ledger, loose, ledger.volume, doubts).solve()
    equations = regression.fit(model)
    share = equations.wedge_given(dict.fromkeys(equations.dams, 1.0)).get("wedge_channel_share")
    if share and share.value < _LEAST_CHANNEL_SHARE:
        # The record does not bear the model's wedge out, so it could only add noise.
        draft = replace(
            draft, stand_ins={k: v for k, v in draft.stand_ins.items() if not k.startswith("channel_")}
        )
        regression = draft.regression()
        regression.fit(model)
    volume = regression.volume_without_spills
    site = noise.fit_spectrum(site, volume, _sound(ledger))
    site = replace(site, spill_uncertainty_own=_SPILL_ALLOWANCE, spill_uncertainty_upstream=_SPILL_ALLOWANCE)
    return replace(draft, balance=Balance(ledger, draft.pin(site), volume))


def _sound(ledger: Ledger) -> np.typing.NDArray[np.bool_]:
    return ledger.covered & ledger.read[1:] & ledger.read[:-1] & ~ledger.unknown_release


def _fit(draft: _Draft, flow_doubt: Floats) -> tuple[Site, NormalEquations]:
    """Alternate between the smoother, the variances and the regression."""
    ledger, regression = draft.balance.ledger, draft.regression()
    site = replace(draft.balance.site, spill_uncertainty_own=0.0, spill_uncertainty_upstream=0.0)
    doubts = Doubts(flow_doubt + draft.balance.datum_steps() ** 2, np.zeros(len(ledger.volume)))
    smoother = Smoother(ledger, site, draft.balance.volume, doubts)
    for number in range(_ROUNDS):
        model = smoother.solve()
        if number % 2 == 0:
            equations = regression.fit(model)
            smoother.volume = regression.volume
            scalars = {**draft.stand_ins, **asdict(site), **draft.pinned}
            wedge = {
                name: term.value
                for name, term in equations.wedge_given(dict.fromkeys(equations.dams, 1.0)).items()
            }
            smoother.doubts = replace(doubts, level=wedge_doubt(ledger, scalars | wedge))
        smoother.smooth()
        site = noise.refit(smoother)
        if number == 2:
            site = noise.fit_spectrum(site, smoother.volume, _sound(ledger) & (flow_doubt == 0))
        smoother.site = replace(draft.pin(site), spill_uncertainty_own=0.0, spill_uncertainty_upstream=0.0)
        smoother.adapt()
    return _summarise(smoother), equations


def _summarise(smoother: Smoother) -> Site:
    ledger, site, covered = smoother.ledger, smoother.site, smoother.ledger.covered
    inflow, error = smoother.posterior.inflow_m3s[:-1], np.sqrt(smoother.posterior.inflow_variance[:-1])
    # No reach has a negative inflow, so a lasting loss measures how far the releases are wrong at least.
    loss = -nearby_mean(inflow, 72, covered) - nearby_mean(error, 72, covered)
    loss_share = loss / np.maximum(nearby_mean(ledger.throughput_m3s, 72, covered), site.typical_release_m3s)
    shown = 0.0 if ledger.pool.losing_reach else float(np.quantile(loss_share[covered], 0.95)) / 1.645
    memory = noise.memory_hours(site, max(float(np.quantile(inflow[covered], 0.1)), 0.0))
    return replace(
        site,
        release_uncertainty_share=max(shown, noise.LEAST_RELEASE_UNCERTAINTY),
        typical_error_m3s=float(np.median(error[covered])),
        provisional_hours=float(round(_SETTLING_HOURS + _SETTLING_MEMORIES * memory)),
    )
