"""The diagnosing stage: find the alerts of each window, and carry the stored ones forward."""

from hydro_core.alerts.detect import detect_alerts
from hydro_core.alerts.evidence import Evidence, Limit, ProjectEvidence
from hydro_core.alerts.model import Alert
from hydro_core.alerts.silence import silence_alerts
from hydro_core.alerts.state import note_failure, reconcile
from hydro_core.pipeline.context import Run, Work
from hydro_core.pipeline.journal import stored_alerts, wording_of
from hydro_core.series import HOUR_S


def diagnose(run: Run) -> None:
    """Alerts are found before the commit, so that they are published with the hours that they are about."""
    wording, before = wording_of(run.setup.cascade), stored_alerts(run.store)
    # A failure that goes on must stay one alert, so a good run may not resolve it in between.
    unreadable = "\n".join(run.intake.unreadable.values())
    held = [alert for alert in before if unreadable and alert.kind == "run_failed"]
    alerts = [alert for alert in before if alert not in held]
    silent, news = _silences(run), list[Alert]()
    works: list[Work | None] = [*run.work] or [None]
    for work in works:
        hours_s = work.window.grid.ends_s[work.window.hours] if work else None
        found = detect_alerts(_evidence(run, work)) if work else []
        window = None if hours_s is None else (int(hours_s[0]), int(hours_s[-1]))
        step = reconcile(alerts, [*found, *silent], window, wording)
        alerts, news = step.alerts, news + step.news
    if unreadable:
        step = note_failure([*alerts, *held], unreadable, run.started_s, wording, partial=True)
        alerts, news = step.alerts, news + step.news
    run.alerts, run.news = alerts, list({alert.id: alert for alert in news}.values())


def _evidence(run: Run, work: Work) -> Evidence:
    cascade = run.setup.cascade
    projects = {name: _project_evidence(run, work, name) for name in cascade.projects}
    return Evidence(work.window.grid, projects, run.feeds, wording_of(cascade))


def _project_evidence(run: Run, work: Work, name: str) -> ProjectEvidence:
    project, discharge, record = run.setup.cascade.projects[name], work.discharges[name], work.records[name]
    outside = {device: each.outside_rating for device, each in discharge.devices.items()}
    outside["the tailwater curve"] = discharge.outside_tailwater_curve
    if record.pool and record.pool.outside_curve is not None:
        outside["the storage curve"] = record.pool.outside_curve[1:]
    limits = (
        Limit(each.method, work.inflows[name][each.method].value, each.below, each.hours, each.severity)
        for each in project.thresholds
    )
    return ProjectEvidence(
        record,
        work.estimates.get(name),
        project.forebay,
        {tag: work.signals[tag] for tag, _, _ in project.tag_uses()},
        {
            device: each.flow.value
            for device, each in discharge.devices.items()
            if device not in project.diversions
        },
        outside,
        run.book.parameters[name].get("spill_factor"),
        tuple(limits),
    )


def _silences(run: Run) -> list[Alert]:
    cascade = run.setup.cascade
    regular = {
        name: [tag for tag, role, _ in project.tag_uses() if role != "opening"]
        for name, project in cascade.projects.items()
    }
    last_s = {tag: span[1] for tag, span in run.feeds.items()}
    return list(
        silence_alerts(regular, last_s, _judged_at(run), cascade.stale_hours * HOUR_S, wording_of(cascade))
    )


def _judged_at(run: Run) -> int | None:
    """Old files that were only just loaded are history, not a feed that has fallen silent."""
    if run.until_s is not None and run.until_s <= run.started_s:
        return run.until_s
    last_arrival_s = (
        run.started_s if run.has_new_readings else run.state.get("last_arrival_s") or run.started_s
    )
    return run.started_s if run.started_s - last_arrival_s > run.setup.cascade.stale_hours * HOUR_S else None
