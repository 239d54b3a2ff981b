"""The reading stage: take in what is new, find what it changes, and load the windows to recompute."""

from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from hydro_core.config.models import Cascade
from hydro_core.config.problems import suggestion
from hydro_core.errors import ConfigError, InputError, SourceUnavailableError, UsageError
from hydro_core.ingest.archive import load_latest, load_raw
from hydro_core.ingest.merge import merge
from hydro_core.ingest.raw import NO_READINGS, RawRecord, joined
from hydro_core.pipeline.context import Run, Work
from hydro_core.pipeline.extent import record_grid, widened
from hydro_core.pipeline.fingerprint import changed_spans
from hydro_core.pipeline.windows import EVERYTHING, Span, Window, plan_windows, spans_of
from hydro_core.series import HourGrid
from hydro_core.store.manifest import FOREVER
from hydro_core.store.tables import CORRECTIONS, FEEDS


@dataclass
class _Update:
    """The raw record after this run's arrivals, over the period that they cover."""

    after_s: int = FOREVER
    until_s: int = FOREVER
    raw: dict[str, RawRecord] = field(default_factory=dict)
    changes: dict[str, list[Span]] = field(default_factory=dict)


def read(run: Run) -> None:
    cascade = run.setup.cascade
    known = {row["tag"]: row for row in run.store.rows(FEEDS)}
    if run.request.recalibrate and "record" not in run.state:
        raise UsageError("the store holds no results to calibrate on; `hydro run` comes first")
    if not run.request.recalibrate:
        for position in range(len(cascade.sources)):
            with suppress(SourceUnavailableError):  # it stays listed in the intake, and the others go on
                run.runner.fetch(f"source {position + 1}", partial(run.intake.fetch, position))
    _judge_sources(run, set(known))

    changes = changed_spans(run.state.get("fingerprint"), run.fingerprint)
    settings_changed = run.state.get("fingerprint", {}).get("settings") != run.fingerprint["settings"]
    if changes and run.state.get("record") and not run.request.recalibrate:
        run.warn(
            "the configuration has changed and the fitted parameters have not; `hydro calibrate` refits them"
        )
    afresh = settings_changed or run.request.full or run.request.recalibrate or bool(run.intake.restamped)
    update = _merge_arrivals(run, whole=afresh)
    stored_feeds = {
        tag: (row["first_time"], row["last_time"])
        for tag, row in known.items()
        if row["last_time"] is not None
    }
    run.feeds = widened({} if afresh else stored_feeds, update.raw)
    run.record = record_grid(cascade, run.feeds)
    if run.record is None:
        limit = f" up to {run.request.until}" if run.request.until else ""
        raise InputError(f"the sources hold no whole hour of readings{limit}")

    run.has_new_readings = any(update.changes.values())
    run.fitting = (
        settings_changed
        or run.request.recalibrate
        or any(
            run.book.is_preliminary(name) and any(update.changes.get(tag) for tag, _, _ in project.tag_uses())
            for name, project in cascade.projects.items()
        )
    )
    if afresh or run.fitting:
        changes = [EVERYTHING]
    else:
        changes += _growth(HourGrid(*run.state["record"]), run.record) + _changed_readings(run, update)
    run.work = [Work(window, _load(run, update, window)) for window in plan_windows(changes, run.record)]


def unknown_tags(cascade: Cascade, present: set[str]) -> list[str]:
    """A line for each tag of the configuration that is not among these."""
    return [
        f"projects.{name}.{key}: no source has the tag `{tag}`{suggestion(tag, present - set(cascade.roles()))}"
        for name, project in cascade.projects.items()
        for tag, _, key in project.tag_uses()
        if tag not in present
    ]


def _judge_sources(run: Run, known_tags: set[str]) -> None:
    """Trouble with one source stops the run only if that leaves the configuration unproven."""
    intake = run.intake
    unread = [*intake.unreadable.values(), *intake.unavailable.values()]
    unknown = unknown_tags(run.setup.cascade, known_tags | intake.tags_present)
    if unread and (unknown or not known_tags):
        raise InputError("\n".join(unread))
    if unknown or (intake.unmatched and not known_tags):
        raise ConfigError("\n".join(f"{run.request.config}: {line}" for line in intake.unmatched or unknown))
    for message in (*intake.warnings, *intake.unmatched, *intake.unavailable.values()):
        run.warn(message)


def _merge_arrivals(run: Run, *, whole: bool) -> _Update:
    arrivals = run.intake.pop_arrivals()
    if whole:
        update = _Update(*EVERYTHING)
    elif times_s := [
        each.record.time_s[at] for found in arrivals.values() for each in found for at in (0, -1)
    ]:
        update = _Update(int(min(times_s)) - 1, int(max(times_s)))
    else:
        return _Update()
    stored = load_raw(run.store, run.setup.conversions, update.after_s, update.until_s)
    for tag in run.setup.conversions:
        record = stored.pop(tag)
        if run.intake.restamped:
            void = np.array([origin.source in run.intake.restamped for origin in record.origins], bool)
            record = record.take(~void[record.origin])
        update.raw[tag], changed_s = merge(record, arrivals.pop(tag, []))
        update.changes[tag] = spans_of(changed_s)
    return update


def _growth(old: HourGrid, new: HourGrid) -> list[Span]:
    spans = [(new.start_s, old.start_s), (old.end_s, new.end_s)]
    return [(first_s, last_s) for first_s, last_s in spans if first_s < last_s]


def _changed_readings(run: Run, update: _Update) -> list[Span]:
    """Where readings have arrived or corrections have come or gone."""
    changes = {tag: list(spans) for tag, spans in update.changes.items() if spans}
    differing = set(run.state.get("corrections", [])) ^ {correction.id for correction in run.corrections}
    for row in run.store.rows(CORRECTIONS):
        if row["id"] in differing and row["tag"] in run.setup.conversions:
            changes.setdefault(row["tag"], []).append((row["first_time"], row["last_time"]))
    # An opening holds until the next record, however far off that is.
    if openings := [tag for tag in changes if run.setup.conversions[tag].role == "opening"]:
        after_s = min(last_s for tag in openings for _, last_s in changes[tag])
        for tag, later in load_raw(run.store, openings, after_s, FOREVER).items():
            records_s = np.append(later.time_s, FOREVER)
            changes[tag] = [
                (first_s, int(records_s[np.searchsorted(records_s, last_s, "right")]))
                for first_s, last_s in changes[tag]
            ]
    return [span for spans in changes.values() for span in spans]


def _load(run: Run, update: _Update, window: Window) -> dict[str, RawRecord]:
    tags, after_s, until_s = run.setup.conversions, window.load_after_s, window.load_until_s
    before = load_raw(run.store, tags, after_s, min(until_s, update.after_s))
    beyond = load_raw(run.store, tags, max(after_s, update.until_s), until_s)
    openings = [tag for tag, conversion in tags.items() if conversion.role == "opening"]
    standing = load_latest(run.store, openings, after_s)
    for tag in openings:
        arrived = update.raw.get(tag, NO_READINGS).between(-FOREVER, after_s).take(slice(-1, None))
        if len(arrived) and (tag not in standing or arrived.time_s[0] >= standing[tag].time_s[0]):
            standing[tag] = arrived
    return {
        tag: joined(
            [
                standing.get(tag, NO_READINGS),
                before[tag],
                update.raw.get(tag, NO_READINGS).between(after_s, until_s),
                beyond[tag],
            ]
        )
        for tag in tags
    }
