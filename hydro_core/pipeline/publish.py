"""The stages from the quality gate on: validate, commit, alert, report."""

from dataclasses import asdict

import numpy as np

from hydro_core.alerts.deliver import url_problems
from hydro_core.errors import HydroError, QualityGateError
from hydro_core.pipeline.context import Run
from hydro_core.pipeline.fingerprint import config_hash
from hydro_core.pipeline.journal import deliver, owed_state, put_alerts, run_row
from hydro_core.report.page import REPORT_NAME, write_report
from hydro_core.store.blocks import Block
from hydro_core.store.locked import Row
from hydro_core.store.manifest import FOREVER
from hydro_core.store.schema import Table
from hydro_core.store.tables import CHECKS, FEEDS, INPUTS, PARAMETERS, READINGS, RUNS, SERIES
from hydro_core.store.transaction import transaction
from hydro_core.validation import gate


def validate(run: Run) -> None:
    if not run.work:
        return
    run.outcomes = gate.validate(run.blocks, run.setup.cascade.zone)
    if broken := [outcome for outcome in run.outcomes if outcome.blocking and not outcome.success]:
        lines = [f"{outcome.suite}: {outcome.expectation}: {outcome.detail}" for outcome in broken]
        raise QualityGateError(
            "\n".join(["the quality gate refused this run, and nothing was published", *lines])
        )


def commit(run: Run) -> None:
    assert run.record
    cascade, record = run.setup.cascade, run.record
    state = owed_state(cascade, run.state, run.news, first_load="record" not in run.state) | {
        "timezone": cascade.timezone,
        "fingerprint": run.fingerprint,
        "record": [record.start_s, record.hours],
        "corrections": [correction.id for correction in run.corrections],
        "last_arrival_s": run.started_s if run.has_new_readings else run.state.get("last_arrival_s"),
    }
    unreadable = list(run.intake.unreadable.values())
    outcome = "partial" if unreadable or run.intake.unavailable else "succeeded"
    with transaction(run.store, run.id) as changes:
        for table in SERIES if run.work else ():
            blocks = run.blocks.get(table.name, [])
            changes.put_series(table, blocks + _removals(run, table, blocks), record.start_s, record.end_s)
        changes.put_rows(PARAMETERS, run.book.rows())
        changes.put_rows(FEEDS, _feed_rows(run))
        changes.put_rows(INPUTS, list(run.intake.ledger.values()))
        put_alerts(changes, run.alerts)
        changes.append_rows(CHECKS, check_rows(run))
        changes.append_rows(RUNS, [described_run(run, outcome, "\n".join([*unreadable, *run.warnings]))])
        changes.put_state(state)
        changes.forget_history(cascade.history_days)
    run.state |= state


def alert(run: Run) -> None:
    for problem in url_problems(run.setup.cascade):
        run.warn(problem)
    for delivery in deliver(run.setup.cascade, run.store, run.id, run.state, run.alerts):
        if delivery.error:
            run.warn(
                f"the message to {delivery.recipient} was not delivered, and the next run tries again: {delivery.error}"
            )


def report(run: Run) -> None:
    """The tables are out by now, so a page that cannot be written is only worth a warning."""
    if not run.setup.cascade.report:
        return
    try:
        write_report(run.setup.cascade, run.store.root, run.store.root / REPORT_NAME)
        run.report = run.store.root / REPORT_NAME
    except (HydroError, OSError) as error:
        run.warn(f"the report was not written: {error}")


def described_run(run: Run, outcome: str, message: str) -> Row:
    return run_row(
        run.id,
        run.started_s,
        outcome,
        message,
        config_hash=config_hash(run.setup.cascade, run.fingerprint),
        input_hash=run.intake.input_hash(),
        until_time=run.until_s,
        sources_read=len(run.intake.sources_read),
        hours_computed=hours_computed(run),
    )


def hours_computed(run: Run) -> int:
    return sum(work.window.hours.stop - work.window.hours.start for work in run.work)


def check_rows(run: Run) -> list[Row]:
    return [asdict(outcome) | {"run_id": run.id} for outcome in run.outcomes]


def _removals(run: Run, table: Table, blocks: list[Block]) -> list[Block]:
    """Empty blocks for the results of projects, devices and methods that are no longer configured."""
    if table is READINGS or not run.fitting:
        return []
    stored: set[tuple[str, ...]] = set()
    for part in run.store.scan(table, columns=table.series_key):
        stored.update(
            tuple(key.values()) for key in part.group_by(list(table.series_key)).aggregate([]).to_pylist()
        )
    return [
        Block(key, -FOREVER, FOREVER, np.empty(0, np.int64), {})
        for key in stored - {block.key for block in blocks}
    ]


def _feed_rows(run: Run) -> list[Row]:
    rows = {}
    for name, project in run.setup.cascade.projects.items():
        for tag, role, _ in project.tag_uses():
            first_s, last_s = run.feeds.get(tag, (None, None))
            rows[tag] = {
                "tag": tag,
                "project": name,
                "role": role,
                "first_time": first_s,
                "last_time": last_s,
            }
    return list(rows.values())
