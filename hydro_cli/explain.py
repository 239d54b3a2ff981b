"""`hydro explain`: how one hour's inflow came about, from the readings on."""

import textwrap
from argparse import ArgumentParser, Namespace
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Any

import pandas as pd

from hydro_cli.common import add_store_arguments, cascade_and_store, require_project
from hydro_cli.frames import cell_text
from hydro_cli.output import print_table, printable
from hydro_core.config.models import Cascade
from hydro_core.errors import UsageError
from hydro_core.export.us_units import in_us_units
from hydro_core.pipeline.extent import hour_phase_s
from hydro_core.series import HOUR_S
from hydro_core.store.reader import Store, open_store
from hydro_core.store.tables import BALANCE_TERMS
from hydro_core.timezones import format_time, parse_time


@dataclass(frozen=True)
class _Hour:
    cascade: Cascade
    store: Store
    project: str
    end: datetime

    @property
    def unit(self) -> str:
        return "cfs" if self.cascade.unit_system == "us" else "m3s"

    def rows(self, query: str, *parameters: Any) -> list[dict[Any, Any]]:
        frame = self.store.sql(query, parameters)
        return (in_us_units(frame) if self.cascade.unit_system == "us" else frame).to_dict("records")

    def of(self, view: str, project: str | None = None) -> list[dict[Any, Any]]:
        return self.rows(
            f"select * from {view} where project = ? and time = ?", project or self.project, self.end
        )

    def show(self, title: str, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
        print(f"\n{title}")
        unit = self.unit.replace("m3s", "m3/s")
        print_table(
            [name.format(unit=unit) for name in header], ([cell_text(cell) for cell in row] for row in rows)
        )


def add_arguments(parser: ArgumentParser) -> None:
    add_store_arguments(parser)
    parser.add_argument("project", metavar="PROJECT")
    parser.add_argument("time", metavar="TIME", help="the end of the hour, or any time within it")


def run(arguments: Namespace) -> int:
    cascade, root = cascade_and_store(arguments)
    require_project(cascade, arguments.project)
    end_s = parse_time(arguments.time, cascade.zone)
    end_s += (hour_phase_s(cascade) - end_s) % HOUR_S
    with open_store(root) as store:
        hour = _Hour(
            cascade, store, arguments.project, datetime.fromtimestamp(0, UTC) + timedelta(seconds=end_s)
        )
        if not hour.of("discharge"):
            first, last = (
                cell_text(each) for each in store.sql("select min(time), max(time) from discharge").iloc[0]
            )
            raise UsageError(
                f"the record has no hour ending {format_time(end_s, cascade.zone)}; it runs from {first} to {last}"
            )
        print(printable(f"{hour.project}, the hour ending {format_time(end_s, cascade.zone)}"))
        for part in (_readings, _releases, _balance, _methods, _alerts):
            part(hour)
    return 0


def _readings(hour: _Hour) -> None:
    uses, start = hour.cascade.projects[hour.project].tag_uses(), hour.end - timedelta(hours=1)
    roles = {tag: role for tag, role, _ in uses}
    within = hour.rows(
        "select * from readings where list_contains(?, tag) and time between ? and ?",
        list(roles),
        start,
        hour.end,
    )
    standing = hour.rows(
        "select * from readings where list_contains(?, tag) and time <= ? "
        "qualify row_number() over (partition by tag order by time desc) = 1",
        [tag for tag, role in roles.items() if role == "opening"] or [""],
        start,
    )
    rows = standing + [row for row in within if roles[row["tag"]] == "level" or row["time"] > start]
    rows.sort(key=lambda row: (list(roles).index(row["tag"]), row["time"]))
    names = ["tag", "time", "raw_value", "value", "unit", "quality", "source", "reason"]
    hour.show("Readings", names, ([row[name] for name in names] for row in rows))


def _releases(hour: _Hour) -> None:
    flow = hour.unit
    rows = [
        [
            row["device"],
            row[f"flow_{flow}"],
            row["quality"],
            row["rating"] + ", extrapolated" * row["outside_rating"],
        ]
        for row in sorted(hour.of("device_discharge"), key=lambda row: row["device"])
    ]
    for name in (hour.project, *hour.cascade.projects[hour.project].upstream):
        for row in hour.of("discharge", name):
            parts = {part: row[f"{part}_{flow}"] for part in ("turbine", "spill", "other")}
            detail = ", ".join(f"{part} {value:,.1f}" for part, value in parts.items() if pd.notna(value))
            rows.append([f"all of {name}", row[f"outflow_{flow}"], row["quality"], detail])
    hour.show("Releases, by the ratings as configured", ["device", "{unit}", "quality", "rating"], rows)


def _balance(hour: _Hour) -> None:
    for row in hour.of("balance"):
        terms = [(term.name.removesuffix("_m3s"), term.comment) for term in BALANCE_TERMS]
        terms.append(("local_inflow", "Their sum: the best estimate"))
        hour.show(
            "Balance",
            ["term", "{unit}", "meaning"],
            ([name, row[f"{name}_{hour.unit}"], text] for name, text in terms),
        )
    dams = [hour.project, *hour.cascade.projects[hour.project].upstream]
    factors = hour.rows(
        "select * from parameters where name = 'spill_factor' and list_contains(?, project)", dams
    )
    if factors:
        names = ["project", "value", "standard_error", "origin", "note"]
        hour.show("Spill factors", names, ([row[name] for name in names] for row in factors))


def _methods(hour: _Hour) -> None:
    flows = [f"{name}_{hour.unit}" for name in ("local_inflow", "low", "high", "total_inflow")]
    rows = [
        [
            row["method"],
            *(row[name] for name in flows),
            row["quality"],
            "provisional" * row["provisional"],
            row["run_id"],
        ]
        for row in sorted(hour.of("inflow"), key=lambda row: row["method"])
    ]
    if rows:
        hour.show("Inflow", ["method", "local {unit}", "90% from", "to", "total", "quality", "", "run"], rows)


def _alerts(hour: _Hour) -> None:
    query = "select * from alerts where ? in (project, suspect) and ? between first_hour and last_hour order by id"
    for row in hour.rows(query, hour.project, hour.end):
        heading = f"Alert {row['id']} ({row['severity']} {row['kind']}, {row['state']}): "
        print("\n" + textwrap.fill(printable(heading + row["message"]), 110, subsequent_indent="    "))
