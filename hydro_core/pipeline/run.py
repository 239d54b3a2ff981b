"""One run of one cascade. The order of the stages is written here and nowhere else."""

import logging
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial

from hydro_core.config.load import draft_cascade, load_cascade
from hydro_core.errors import ConfigError, HydroError, SourceUnavailableError, StoreError
from hydro_core.ingest.corrections import Correction
from hydro_core.ingest.sources import Intake
from hydro_core.pipeline.alerts import diagnose
from hydro_core.pipeline.compute import discharge, inflow, screen
from hydro_core.pipeline.context import RETRY_DELAYS_S, Run, Runner, RunRequest
from hydro_core.pipeline.fingerprint import fingerprint
from hydro_core.pipeline.journal import report_failure, run_row, running
from hydro_core.pipeline.parameters import ParameterBook
from hydro_core.pipeline.publish import alert, check_rows, commit, described_run, report, validate
from hydro_core.pipeline.read import read
from hydro_core.pipeline.setup import Setup, load_setup
from hydro_core.pipeline.summary import RunSummary, summarise
from hydro_core.store.locked import LockedStore, lock_store, store_exists
from hydro_core.store.tables import CORRECTIONS, INPUTS, PARAMETERS
from hydro_core.timezones import parse_time

STAGES = (read, screen, discharge, inflow, validate, diagnose, commit, alert, report)

logger = logging.getLogger(__name__)


class DirectRunner:
    """Runs each step in this thread, with no orchestrator."""

    def stage(self, name: str, work: Callable[[], None]) -> None:
        work()

    def fetch(self, name: str, work: Callable[[], None]) -> None:
        for delay_s in RETRY_DELAYS_S:
            try:
                return work()
            except SourceUnavailableError as error:
                logger.info("%s; trying again in %d s", error, delay_s)
                time.sleep(delay_s)
        return work()


def run_cascade(request: RunRequest, runner: Runner | None = None) -> RunSummary:
    """Bring a store up to date. A failure is recorded there and sent to `notify` before it is raised."""
    started_s = int(time.time())
    try:
        setup = load_setup(load_cascade(request.config, need_secrets=not request.recalibrate))
    except ConfigError as error:
        _report_broken_configuration(request, error, started_s)
        raise
    until_s = parse_time(request.until, setup.cascade.zone) if request.until else None
    root = request.store or setup.cascade.store
    try:
        with lock_store(root, create=not request.recalibrate) as store, running(store, started_s) as run_id:
            run = _begin(request, setup, store, runner or DirectRunner(), run_id, started_s, until_s)
            _run_stages(run)
            return summarise(run)
    except OSError as error:
        raise StoreError(f"the store in {root} cannot be written, and stays as it was: {error}") from None


def _begin(
    request: RunRequest,
    setup: Setup,
    store: LockedStore,
    runner: Runner,
    run_id: int,
    started_s: int,
    until_s: int | None,
) -> Run:
    ledger = {row["source"]: row for row in store.rows(INPUTS)}
    return Run(
        request=request,
        setup=setup,
        store=store,
        runner=runner,
        id=run_id,
        started_s=started_s,
        until_s=until_s,
        fingerprint=fingerprint(setup.cascade),
        state=store.state(),
        intake=Intake(setup.cascade, ledger, until_s, reread=request.full),
        book=ParameterBook(setup.cascade, store.rows(PARAMETERS), refit=request.recalibrate),
        corrections=[Correction(**row) for row in store.rows(CORRECTIONS) if row["undone_at"] is None],
    )


def _run_stages(run: Run) -> None:
    cascade = run.setup.cascade
    try:
        for position, stage in enumerate(STAGES, 1):
            logger.info("%s: %s (%d/%d)", cascade.name, stage.__name__, position, len(STAGES))
            run.runner.stage(stage.__name__, partial(stage, run))
    except Exception as error:
        if run.store.next_run_id() == run.id:  # otherwise the results are out, and the run is on record
            reason = (
                str(error) if isinstance(error, HydroError | OSError) else f"{type(error).__name__}: {error}"
            )
            report_failure(cascade, run.store, described_run(run, "failed", reason), check_rows(run))
        raise


def _report_broken_configuration(request: RunRequest, error: ConfigError, started_s: int) -> None:
    """A service that has run before must not fall silent because someone broke its configuration."""
    with suppress(HydroError, OSError):
        cascade, _ = draft_cascade(request.config)
        if cascade and store_exists(root := request.store or cascade.store):
            with lock_store(root) as store:
                report_failure(cascade, store, run_row(store.next_run_id(), started_s, "failed", str(error)))
