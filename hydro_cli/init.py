"""`hydro init`: a commented configuration to start from."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from hydro_cli.bundled import write_starter


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR")


def run(arguments: Namespace) -> int:
    config = write_starter(arguments.folder)
    print(f"Wrote {config}. Put your exports in {config.parent / 'raw'}, name your dams and tags, then:")
    print(f"  hydro check {config}")
    return 0
