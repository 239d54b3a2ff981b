"""`hydro report`: the page that every run writes, for any period."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from hydro_cli.common import add_period_arguments, add_store_arguments, cascade_and_store
from hydro_core.report.page import REPORT_NAME, write_report


def add_arguments(parser: ArgumentParser) -> None:
    add_store_arguments(parser)
    add_period_arguments(parser)
    parser.add_argument(
        "-o", "--output", type=Path, metavar="FILE", help=f"default: {REPORT_NAME} in the store"
    )


def run(arguments: Namespace) -> int:
    cascade, root = cascade_and_store(arguments)
    target = arguments.output or root / REPORT_NAME
    write_report(cascade, root, target, start=arguments.start, end=arguments.end)
    print(target)
    return 0
