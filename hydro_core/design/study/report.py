"""A study as one HTML page that needs nothing else to be read."""

import base64
from collections.abc import Sequence
from importlib.metadata import version
from typing import Any

import jinja2

from hydro_core.design.base.units import label_of
from hydro_core.design.present.charts import Panel, result_panels, sweep_panels
from hydro_core.design.present.plots import draw
from hydro_core.design.present.tables import (
    Grid,
    headline,
    input_grid,
    result_grids,
    sweep_grid,
    sweep_warnings,
)
from hydro_core.design.study.run import Outcome, Study
from hydro_core.units import UnitSystem


def render_report(study: Study) -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("hydro_core.design.study", "templates"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    rating = study.rating and {
        "figure": _figure([study.rating.panel(study.system)], study.system),
        "warnings": [caution.text(study.system) for caution in study.rating.warnings],
    }
    return environment.get_template("report.html").render(
        study=study,
        steps=[_section(outcome, study.system) for outcome in study.outcomes],
        rating=rating,
        version=version("hydro-inflow"),
    )


def _section(outcome: Outcome, system: UnitSystem) -> dict[str, Any]:
    calculator, result = outcome.calculator, outcome.result
    header, rows = input_grid(calculator, outcome.inputs, system)
    origins = [outcome.origins.get(name, "default") for name in calculator.with_defaults(outcome.inputs)]
    own_warnings = [caution.text(system) for caution in result.warnings]
    return {
        "title": outcome.title,
        "note": outcome.note,
        "calculator": calculator,
        "headline": headline(result, system),
        "inputs": Grid(
            [*header, "From"], [[*row, origin] for row, origin in zip(rows, origins, strict=True)]
        ),
        "results": result_grids(result, system),
        "warnings": own_warnings,
        "figure": _figure(result_panels(calculator, outcome.inputs, result), system),
        "sweeps": [
            {
                "input": label_of(sweep.name).lower(),
                "table": sweep_grid(sweep, system),
                "figure": _figure(sweep_panels(sweep)[:2], system),
                "warnings": [text for text in sweep_warnings(sweep, system) if text not in own_warnings],
            }
            for sweep in outcome.sweeps
        ],
    }


def _figure(panels: Sequence[Panel], system: UnitSystem) -> dict[str, str] | None:
    if not panels:
        return None
    captions = (f"{label_of(panel.y_name)} against {label_of(panel.x_name).lower()}" for panel in panels)
    return {"svg": base64.b64encode(draw(panels, system, "svg")).decode(), "caption": ". ".join(captions)}
