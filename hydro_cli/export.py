"""`hydro export`: a view as a file."""

import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from pathlib import Path
from typing import get_args

import pandas as pd

from hydro_cli.common import add_store_arguments, cascade_and_store
from hydro_cli.filters import add_filter_arguments, filtered_view
from hydro_core.config.models import Cascade
from hydro_core.errors import UsageError
from hydro_core.export.periods import Step, period_means
from hydro_core.export.series import write_dss, write_pi_xml
from hydro_core.export.tables import write_csv, write_parquet, write_xlsx
from hydro_core.export.us_units import in_us_units
from hydro_core.plural import counted
from hydro_core.store.files import output_file
from hydro_core.store.reader import open_store
from hydro_core.store.tables import INFLOW, INFLOW_DAILY, READINGS, VIEWS
from hydro_core.units import UnitSystem

_WRITERS: dict[str, Callable[[pd.DataFrame, Path], None]] = {
    "csv": write_csv,
    "xlsx": write_xlsx,
    "parquet": write_parquet,
    "pi-xml": write_pi_xml,
    "dss": write_dss,
}
_SERIES_FORMATS = ("pi-xml", "dss")


def add_arguments(parser: ArgumentParser) -> None:
    add_store_arguments(parser)
    parser.add_argument("view", nargs="?", default=INFLOW.name, metavar="VIEW", help="default: inflow")
    parser.add_argument("-o", "--output", type=Path, metavar="FILE", help="default: CSV on standard output")
    parser.add_argument("--format", choices=list(_WRITERS), help="default: by the ending of FILE")
    parser.add_argument(
        "--step", choices=get_args(Step), default="hourly", help="daily and monthly give means"
    )
    parser.add_argument("--units", choices=get_args(UnitSystem), help="default: the cascade's unit_system")
    add_filter_arguments(parser)


def run(arguments: Namespace) -> int:
    cascade, root = cascade_and_store(arguments)
    target: Path | None = arguments.output
    ending = target.suffix.lower().lstrip(".").replace("xml", "pi-xml") if target else "csv"
    if (kind := arguments.format or ending) not in _WRITERS:
        raise UsageError(f"{target}: end it in .csv, .xlsx, .parquet, .xml or .dss, or give --format")
    if target is None and kind != "csv":
        raise UsageError(f"give the {kind} file a name with --output")
    frame = _frame(cascade, root, arguments)
    if target is None:
        write_csv(frame, sys.stdout)
        return 0
    if frame.empty and kind in _SERIES_FORMATS:
        raise UsageError(f"no row fits those filters, and a {kind} file needs a series, so none was written")
    with output_file(target) as draft:
        _WRITERS[kind](frame, draft)
    print(f"Wrote {counted(len(frame), 'row')} to {target}")
    return 0


def _frame(cascade: Cascade, root: Path, arguments: Namespace) -> pd.DataFrame:
    view, step = arguments.view, arguments.step
    if view == INFLOW_DAILY.name:
        view, step = INFLOW.name, "daily" if step == "hourly" else step
    with open_store(root, as_of=arguments.as_of) as store:
        frame = filtered_view(store, cascade, view, arguments)
    if step != "hourly" and not frame.empty:
        if view == READINGS.name:
            print("Openings are left out: a log of moves has no plain mean.", file=sys.stderr)
            frame = frame[frame["tag"].map(cascade.roles()) != "opening"]
        frame = period_means(frame, VIEWS[view], step)
    return in_us_units(frame) if (arguments.units or cascade.unit_system) == "us" else frame
