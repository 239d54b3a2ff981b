"""`hydro relink`: point hydro.duckdb at the folder that the store is now in."""

from argparse import ArgumentParser, Namespace

from hydro_cli.common import add_store_arguments, cascade_and_store
from hydro_core.store.locked import lock_store


def add_arguments(parser: ArgumentParser) -> None:
    add_store_arguments(parser)


def run(arguments: Namespace) -> int:
    with lock_store(cascade_and_store(arguments)[1]) as store:
        store.relink()
        print(f"The store is whole, and {store.root / 'hydro.duckdb'} reads it.")
    return 0
