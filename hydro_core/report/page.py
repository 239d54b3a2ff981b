"""Putting the page together. It loads nothing: styles, scripts and data are all inside it."""

import time
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined, Template
from markupsafe import Markup

from hydro_core.config.models import Cascade
from hydro_core.errors import UsageError
from hydro_core.report import diagnostics
from hydro_core.report.diagram import lay_out
from hydro_core.report.overview import overview
from hydro_core.report.scope import choose_scope
from hydro_core.report.timelines import step_hours, timelines
from hydro_core.series import HourGrid
from hydro_core.store.files import output_file
from hydro_core.store.reader import open_store, read_state
from hydro_core.store.tables import BALANCE_TERMS

REPORT_NAME = "report.html"

_ASSETS = Path(__file__).with_name("assets")
_MOST_LISTED_ALERTS = 300
_MAIN_PARAMETERS = ("spill_factor", "manning_n", "muskingum_upstream_hours", "muskingum_outflow_hours")


def write_report(
    cascade: Cascade, root: Path, target: Path, *, start: str | None = None, end: str | None = None
) -> None:
    with open_store(root) as store:
        if not (record := read_state(root).get("record")):
            raise UsageError(f"the store in {root} has no results yet; `hydro run` makes them")
        scope = choose_scope(cascade, store, HourGrid(*record), start, end)
        pools = scope.pools
        data = timelines(scope) | {
            "charts": [diagnostics.charts(scope, name) for name in pools],
            "units": {"flow": scope.unit("flow"), "length": scope.unit("length")},
            "showAll": start is not None,
        }
        page = _template().render(
            scope=scope,
            made=scope.wording.time(int(time.time())),
            overview=overview(scope),
            diagram=lay_out(cascade),
            step_hours=step_hours(scope),
            alerts=scope.alerts[:_MOST_LISTED_ALERTS],
            negative={name: diagnostics.negative_shares(scope, name) for name in pools},
            months={name: diagnostics.monthly_balance(scope, name) for name in pools},
            terms=[term.name.removesuffix("_m3s").replace("_", " ") for term in BALANCE_TERMS],
            parameters=scope.rows("select * from parameters order by name"),
            main_parameters=_MAIN_PARAMETERS,
            checks=scope.rows(
                "select * from checks where run_id = (select max(run_id) from checks) order by success, suite"
            ),
            data=data,
        )
    with output_file(target) as draft:
        draft.write_text(page, "utf-8")


@cache
def _template() -> Template:
    plotly = find_spec("plotly")  # only its script is needed, and importing it is slow
    assert plotly and plotly.origin
    files = {"style": _ASSETS / "page.css", "script": _ASSETS / "page.js"}
    files["plotly"] = Path(plotly.origin).parent / "package_data" / "plotly.min.js"
    environment = Environment(
        loader=FileSystemLoader(_ASSETS), autoescape=True, undefined=StrictUndefined, trim_blocks=True
    )
    environment.globals |= {name: Markup(path.read_text("utf-8")) for name, path in files.items()}
    environment.filters["figure"] = _figure
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    return environment.get_template("page.html")


def _figure(value: float | None, digits: int = 3) -> str:
    """That many significant figures, but every whole digit."""
    if value is None:
        return ""
    return f"{value:,.0f}" if abs(value) >= 10 ** (digits - 1) else f"{value:.{digits}g}"
