"""The filters on a view that `query` and `export` share."""

from argparse import ArgumentParser, Namespace
from typing import get_args

import pandas as pd

from hydro_cli.common import add_period_arguments, require_project
from hydro_core.config.models import Cascade, Method
from hydro_core.store.reader import Store
from hydro_core.store.tables import READINGS, VIEWS

FILTERS = ("project", "method", "tag", "start", "end")


def add_filter_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--project", action="append", help="may be repeated")
    parser.add_argument("--method", action="append", choices=[*get_args(Method), "all"], help="default: best")
    parser.add_argument("--tag", action="append", help="for `readings`; may be repeated")
    add_period_arguments(parser)
    parser.add_argument("--as-of", type=int, metavar="RUN", help="the tables as they stood after that run")


def filtered_view(store: Store, cascade: Cascade, view: str, arguments: Namespace) -> pd.DataFrame:
    filters = {name: getattr(arguments, name) for name in FILTERS}
    for name in arguments.project or ():
        require_project(cascade, name)
    if view == READINGS.name and (projects := filters.pop("project")):
        own = [tag for name in projects for tag, _, _ in cascade.projects[name].tag_uses()]
        filters["tag"] = [tag for tag in own if tag in (arguments.tag or own)]
    if "all" in (arguments.method or ()):
        filters["method"] = None
    elif view in VIEWS and "method" in VIEWS[view].schema.names:
        filters["method"] = arguments.method or "best"
    return store.table(view, **filters)
