"""The stages that compute: screening, discharge and inflow, each over every window of the run."""

from dataclasses import replace
from functools import partial
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from hydro_core.errors import ConfigError
from hydro_core.inflow import best
from hydro_core.inflow.central_difference import central_difference
from hydro_core.inflow.level_pool import level_pool
from hydro_core.inflow.muskingum import PARAMETERS, fit_muskingum, inverse_muskingum
from hydro_core.inflow.record import ProjectRecord
from hydro_core.ingest.archive import readings_block
from hydro_core.ingest.corrections import apply_corrections
from hydro_core.parallel import side_by_side
from hydro_core.pipeline.channel import fit_channel, route_channel
from hydro_core.pipeline.context import Run, Work
from hydro_core.pipeline.datum import datum_problems
from hydro_core.pipeline.discharge import compute_discharge
from hydro_core.pipeline.extent import hour_phase_s
from hydro_core.pipeline.pool import build_record
from hydro_core.pipeline.results import add_discharge_blocks, add_inflow_blocks
from hydro_core.pipeline.screen import fit_screening, screen_cascade
from hydro_core.pipeline.settling import keep_settled_hours
from hydro_core.quality.rows import between
from hydro_core.series import Flagged, Signal
from hydro_core.store.manifest import FOREVER
from hydro_core.store.tables import READINGS

_Scalar = TypeVar("_Scalar", bound=np.generic)


def screen(run: Run) -> None:
    cascade, plants = run.setup.cascade, run.setup.plants
    accepted = {
        tag: [
            (each.first_time, each.last_time)
            for each in run.corrections
            if (each.tag, each.action) == (tag, "accept")
        ]
        for tag in run.setup.conversions
    }
    for work in run.work:
        window = work.window
        given = {tag: _corrected_signal(run, work, tag) for tag in work.raw}
        if run.fitting:
            if problems := "\n".join(datum_problems(run.setup, given)):
                raise ConfigError(problems)
            for note in (note for plant in plants.values() for note in plant.notes):
                run.warn(note)
            run.book.start_fit()
            run.book.offer(fit_screening(cascade, plants, given, window.grid))
        work.signals = screen_cascade(cascade, plants, given, window.grid, run.book.values(), accepted)
        for tag, raw in work.raw.items():
            used = _with_outer_rows(work.signals[tag], given[tag])
            unit = run.setup.conversions[tag].working_unit
            run.add_block(READINGS.name, readings_block(tag, unit, raw, used, window.after_s, window.until_s))


def discharge(run: Run) -> None:
    cascade, plants = run.setup.cascade, run.setup.plants
    for work in run.work:
        for name in cascade.downstream_order():
            inputs = (name, cascade, plants[name], work.signals, work.window.grid)
            work.discharges[name] = compute_discharge(*inputs)
            work.records[name] = build_record(*inputs, work.discharges)
        add_discharge_blocks(run, work)


def inflow(run: Run) -> None:
    for work in run.work:
        for record in work.records.values():
            if record.pool is not None:
                _classic_methods(run, work, record)
        side_by_side(
            partial(_hydrodynamic_method, run, work), [work.records[name] for name in run.setup.channels]
        )
        if run.fitting:
            run.book.offer(best.calibrate(work.records, run.book.values(only_fixed=True)))
            _finish_fit(run, work)
        work.estimates = best.estimate(work.records, run.book.values())
        if not (run.fitting or run.request.full):
            work.estimates = keep_settled_hours(run.store, work.window, work.estimates)
        for name, estimate in work.estimates.items():
            work.inflows[name]["best"] = Flagged(estimate.local_inflow, estimate.quality)
        add_inflow_blocks(run, work)


def _corrected_signal(run: Run, work: Work, tag: str) -> Signal:
    conversion, grid = run.setup.conversions[tag], work.window.grid
    return apply_corrections(
        conversion.signal(work.raw[tag]),
        [correction for correction in run.corrections if correction.tag == tag],
        holds=conversion.role == "opening",
        hour_phase_s=hour_phase_s(run.setup.cascade),
        after_s=grid.start_s - 1,
        until_s=grid.end_s,
    )


def _with_outer_rows(screened: Signal, given: Signal) -> Signal:
    """Readings outside the record's whole hours are not screened yet, but must be stored all the same."""
    if not len(screened.time_s):
        return given
    before = between(given, -FOREVER, int(screened.time_s[0]) - 1)
    after = between(given, int(screened.time_s[-1]) + 1, FOREVER)
    if not (len(before.time_s) or len(after.time_s)):
        return screened
    pieces = (before, screened, after)
    return Signal(
        _shared(np.concatenate([piece.time_s for piece in pieces]), given.time_s),
        _shared(np.concatenate([piece.value for piece in pieces]), given.value),
        _shared(np.concatenate([piece.quality for piece in pieces]), given.quality),
        before.reasons | screened.reasons | after.reasons,
    )


def _shared(copy: NDArray[_Scalar], original: NDArray[_Scalar]) -> NDArray[_Scalar]:
    """Most tags pass screening unchanged, and their copies would be a quarter of a backfill's memory."""
    return original if np.array_equal(copy, original) else copy


def _classic_methods(run: Run, work: Work, record: ProjectRecord) -> None:
    if run.fitting:
        run.book.offer({record.name: fit_muskingum(record)})
    smoothing = run.setup.cascade.projects[record.name].muskingum
    upstream_hours, outflow_hours = (run.book.parameters[record.name][name].value for name in PARAMETERS)
    plain = level_pool(record)
    work.inflows[record.name] = {
        "level_pool": plain,
        "central_difference": central_difference(plain),
        "muskingum": inverse_muskingum(
            record, upstream_hours, outflow_hours, smoothing.window, smoothing.order
        ),
    }


def _hydrodynamic_method(run: Run, work: Work, record: ProjectRecord) -> None:
    name = record.name
    channel, settings = run.setup.channels[name], run.setup.cascade.projects[name].channel
    assert settings and record.pool
    if run.fitting:
        run.book.offer(
            {name: fit_channel(channel, settings, record, [work.records[above] for above in record.upstream])}
        )
    work.channels[name] = result = route_channel(
        channel, record, run.book.parameters[name]["manning_n"].value, work.window.grid.start_s
    )
    work.inflows[name]["hydrodynamic"] = result.local_inflow
    work.records[name] = replace(record, pool=replace(record.pool, channel_wedge_m3=result.wedge_m3))


def _finish_fit(run: Run, work: Work) -> None:
    hours = {
        name: int(np.isfinite(record.plain_balance_m3s() if record.pool else record.outflow_m3s.value).sum())
        for name, record in work.records.items()
    }
    enough = [name for name, count in hours.items() if count >= best.MIN_CALIBRATION_HOURS]
    for message in run.book.finish_fit(enough):
        run.warn(message)
    if short := [name for name in hours if run.book.is_preliminary(name)]:
        run.warn(
            f"{', '.join(short)}: too short a record to calibrate. The parameters are preliminary, and are "
            f"refitted in every run until there are {best.MIN_CALIBRATION_HOURS // 24} days"
        )
