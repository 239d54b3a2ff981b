"""Panels drawn with Matplotlib, in the units that the reader chose."""

import io
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from hydro_core.design.base.units import Scale, format_number, heading_of, scale_for
from hydro_core.design.present.charts import Panel
from hydro_core.units import UnitSystem

if TYPE_CHECKING:
    from matplotlib.axes import Axes

IMAGE_FORMATS = ("png", "svg", "pdf")

_PANEL_INCHES = (4.8, 3.2)
_STYLES: dict[str, dict[str, Any]] = {
    "line": {},
    "joined": {"marker": "o", "markersize": 4},
    "dots": {"marker": "o", "markersize": 4, "linestyle": "none"},
    "design": {"marker": "D", "linestyle": "none", "color": "black"},
}
_SETTINGS: Any = {
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.alpha": 0.3,
    "legend.frameon": False,
    "svg.hashsalt": "hydro",  # so that the same study gives the same report
}


def draw(panels: Sequence[Panel], system: UnitSystem, image_format: str) -> bytes:
    """The panels, two to a row, as the contents of an image file."""
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    columns, rows = min(len(panels), 2), (len(panels) + 1) // 2
    image = io.BytesIO()
    with rc_context(_SETTINGS):
        figure = Figure(figsize=(_PANEL_INCHES[0] * columns, _PANEL_INCHES[1] * rows), layout="constrained")
        for position, panel in enumerate(panels, 1):
            _draw_panel(figure.add_subplot(rows, columns, position), panel, system)
        figure.savefig(
            image, format=image_format, dpi=150, metadata={"Date": None} if image_format == "svg" else None
        )
    return image.getvalue()


def _draw_panel(axes: "Axes", panel: Panel, system: UnitSystem) -> None:
    from matplotlib.ticker import FuncFormatter, MaxNLocator, NullFormatter

    is_bars = panel.series[0].style == "bars"
    x_scale = (
        Scale("") if is_bars else scale_for(panel.x_name, np.concatenate([s.x for s in panel.series]), system)
    )
    y_scale = scale_for(panel.y_name, np.concatenate([series.y for series in panel.series]), system)
    for series in panel.series:
        y = np.where(np.isfinite(series.y), series.y, np.nan) / y_scale.size
        if is_bars:
            axes.bar(series.x, y)
        else:
            x = np.asarray(series.x) / x_scale.size
            axes.plot(x, y, label=series.label, **_STYLES[series.style])
            axes.update_datalim(np.column_stack([x, x]), updatey=False)  # keep impossible points in view
    ticks = FuncFormatter(lambda value, _: format_number(round(value, 12), 6))
    if panel.logarithmic:
        axes.set_yscale("log")
        axes.yaxis.set_minor_formatter(NullFormatter())
    axes.yaxis.set_major_formatter(ticks)
    if not is_bars:
        axes.xaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
        axes.xaxis.set_major_formatter(ticks)
    axes.set(xlabel=heading_of(panel.x_name, x_scale), ylabel=heading_of(panel.y_name, y_scale))
    if any(series.label for series in panel.series):
        axes.legend()
