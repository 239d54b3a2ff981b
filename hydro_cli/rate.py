"""`hydro rate`: look a value up in a rating file, in the file's own units and order of parameters."""

import sys
import time
from argparse import ArgumentParser, Namespace
from datetime import UTC
from pathlib import Path

import numpy as np

from hydro_cli.output import printable
from hydro_core.errors import ConfigError, UsageError
from hydro_core.ratings.files import read_rating
from hydro_core.ratings.headings import meaning_of
from hydro_core.ratings.table import RatingColumn, RatingTable
from hydro_core.timezones import format_time, parse_time


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE")
    parser.add_argument("values", type=float, nargs="+", metavar="VALUE", help="one for each parameter")
    parser.add_argument("--at", metavar="TIME", help="use the version in force then, in UTC (default: now)")
    parser.add_argument(
        "--table", metavar="NAME", help="a sheet, or words from the name of one of several ratings"
    )


def run(arguments: Namespace) -> int:
    if not np.isfinite(arguments.values).all():
        raise UsageError("each VALUE must be a finite number")
    try:
        versions = read_rating(arguments.file, arguments.table)
    except ConfigError as error:
        raise ConfigError(str(error).replace("set `table` to", "give --table with")) from None
    at_s = parse_time(arguments.at, UTC) if arguments.at else time.time()
    in_force = [version for version in versions if version.start_s is None or version.start_s <= at_s]
    table = in_force[-1] if in_force else versions[0]
    *parameters, result = columns = _columns(table, len(arguments.values))
    shape = table.curve(*columns) if len(columns) == 2 else table.surface(*columns)
    value, outside = shape.look_up(*np.array(arguments.values)[:, None])
    if np.nanmin(result.values) >= 0:
        value = np.maximum(value, 0)

    given = ", ".join(
        f"{each.name} {_with_unit(number, each)}"
        for each, number in zip(parameters, arguments.values, strict=True)
    )
    version = f", version of {format_time(table.start_s, UTC)}" if table.start_s is not None else ""
    extrapolated = ", extrapolated" if outside[0] else ""
    print(printable(f"{_with_unit(value[0], result)} ({result.name} at {given}{version}{extrapolated})"))
    warnings = list(table.notes)
    if outside[0]:
        ranges = (f"{c.name} {np.nanmin(c.values):.8g} to {np.nanmax(c.values):.8g}" for c in parameters)
        warnings.append(f"this lies outside the table, which has {' and '.join(ranges)}")
    if not in_force:
        warnings.append("no version was in force yet, so the first is used")
    for warning in warnings:
        print(f"warning: {printable(warning)}", file=sys.stderr)
    return 0


def _columns(table: RatingTable, count: int) -> list[RatingColumn]:
    """The parameters, then the result. Of several results it is the flow or storage, or else the last."""
    columns = list(table.columns)
    first = columns[0].values
    wanted = 2 if len(columns) > 2 and 2 * len(np.unique(first)) <= len(first) else 1
    if count != wanted and not (count == 2 and len(columns) > 2):
        names = " and ".join(column.name for column in columns[:wanted])
        raise UsageError(f"{table.place}: give {wanted} value{'s' * (wanted > 1)}: {names}")
    results = [each for each in columns[count:] if meaning_of(each.name, each.unit) in ("flow", "storage")]
    return [*columns[:count], results[0] if results else columns[-1]]


def _with_unit(number: float, column: RatingColumn) -> str:
    return f"{number:.10g} {column.unit or ''}".rstrip()
