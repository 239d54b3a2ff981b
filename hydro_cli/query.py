"""`hydro query`: SQL, or a view with filters."""

import sys
from argparse import ArgumentParser, Namespace
from typing import get_args

import duckdb
import pandas as pd

from hydro_cli.common import add_period_arguments, add_store_arguments, cascade_and_store, require_project
from hydro_cli.frames import print_frame
from hydro_core.config.models import Method
from hydro_core.errors import UsageError
from hydro_core.export.delimited import write_csv
from hydro_core.store.reader import Store, open_store
from hydro_core.store.tables import INFLOW, VIEWS

_FILTERS = ("project", "method", "tag", "start", "end")


def add_arguments(parser: ArgumentParser) -> None:
    add_store_arguments(parser)
    parser.add_argument("query", nargs="?", metavar="SQL|VIEW", help="a query, or a view to filter (default: inflow)")
    parser.add_argument("--sql", help="the query, as an option")
    parser.add_argument("--project", action="append", help="may be repeated")
    parser.add_argument("--method", action="append", choices=[*get_args(Method), "all"], help="default: best")
    parser.add_argument("--tag", action="append", help="for `readings`; may be repeated")
    add_period_arguments(parser)
    parser.add_argument("--as-of", type=int, metavar="RUN", help="the tables as they stood after that run")
    parser.add_argument("--format", choices=["table", "csv", "json"], default="table")


def run(arguments: Namespace) -> int:
    cascade, root = cascade_and_store(arguments)
    for name in arguments.project or ():
        require_project(cascade, name)
    with open_store(root, as_of=arguments.as_of) as store:
        frame = _result(store, (arguments.sql or arguments.query or INFLOW.name).strip(), arguments)
    if arguments.format == "csv":
        write_csv(frame, sys.stdout)
    elif arguments.format == "json":
        print(frame.to_json(orient="records", date_format="iso", date_unit="s", double_precision=15))
    else:
        print_frame(frame)
    return 0


def _result(store: Store, query: str, arguments: Namespace) -> pd.DataFrame:
    filters = {name: getattr(arguments, name) for name in _FILTERS}
    if not query.isidentifier():
        if any(filters.values()):
            raise UsageError("filters go with the name of a view; in SQL, use `where`")
        _require_reading(query)
        return store.sql(query)
    if "all" in (arguments.method or ()):
        filters["method"] = None
    elif query in VIEWS and "method" in VIEWS[query].schema.names:
        filters["method"] = arguments.method or "best"
    return store.table(query, **filters)


def _require_reading(query: str) -> None:
    try:
        statements = duckdb.extract_statements(query)
    except duckdb.Error as error:
        raise UsageError(str(error)) from None
    reading = (duckdb.StatementType.SELECT, duckdb.StatementType.EXPLAIN)
    if not statements or any(statement.type not in reading for statement in statements):
        raise UsageError("`hydro query` only reads; `hydro export` writes files, and `hydro correct` changes readings")
