"""`hydro design`: a subcommand for each calculator, and one for whole studies."""

import argparse

from hydro_cli.design import calculate, study
from hydro_core.design.catalogue import CALCULATORS, GROUPS

_STUDY = "A whole site from one YAML file, with a report."


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.formatter_class = argparse.RawDescriptionHelpFormatter
    parser.epilog = _listing()
    commands = parser.add_subparsers(metavar="CALCULATOR", required=True, help="one of those below")
    for name, calculator in CALCULATORS.items():
        calculate.add_arguments(commands.add_parser(name, allow_abbrev=False), calculator)
    study.add_arguments(commands.add_parser("study", description=_STUDY, allow_abbrev=False))


def run(arguments: argparse.Namespace) -> int:
    arguments.carry_out(arguments)
    return 0


def _listing() -> str:
    groups = {title: {each.name: each.summary for each in group} for title, group in GROUPS.items()}
    return "\n\n".join(
        "\n".join([f"{title}:", *(f"  {name:<20}{summary}" for name, summary in summaries.items())])
        for title, summaries in (groups | {"Studies": {"study": _STUDY}}).items()
    )
