"""One prismatic reservoir, as this project's channel and as a model for EPA SWMM's dynamic wave."""

import tempfile
import time
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
from swmm.toolkit import solver
from swmm.toolkit.shared_enum import NodeResult

from hydro_core.hydraulics.channel import Channel, CrossSection, Profile, backwater_profile, build_channel
from hydro_core.hydraulics.channel.unsteady import half_hourly_m3s, unsteady_levels_m
from hydro_core.series import HOUR_S, Floats

LENGTH_M, BOTTOM_M, SIDE_SLOPE, HEIGHT_M = 40_000.0, 200.0, 2.0, 40.0
UPPER_BED_M, LOWER_BED_M, FOREBAY_M, MANNING_N = 112.0, 100.0, 118.0, 0.035
SETTLING_HOURS = 24
"""SWMM takes this long to get over its start."""


def reach() -> Channel:
    """A trapezoid that deepens from 6 m to 18 m."""
    offset = np.cumsum([0.0, SIDE_SLOPE * HEIGHT_M, BOTTOM_M, SIDE_SLOPE * HEIGHT_M])
    height = np.array([HEIGHT_M, 0.0, 0.0, HEIGHT_M])
    ends = (0.0, UPPER_BED_M), (LENGTH_M, LOWER_BED_M)
    return build_channel([CrossSection(chainage, offset, bed + height) for chainage, bed in ends])


def releases_m3s(hours: int) -> tuple[Floats, Floats]:
    """Hourly releases of the two dams: daily peaking, an hour apart, and a spill every ten days."""
    hour = np.arange(hours) + 6.5  # both dams start at their daily peak
    spill = 2500 * np.exp(-(((hour % 240 - 72) / 14) ** 2))
    upper, lower = (900 + 450 * np.tanh(2 * np.sin(2 * np.pi * (hour - lag) / 24)) for lag in (0, 1))
    return upper + spill, lower + spill


def our_levels_m(hours: int) -> Floats:
    """The upstream and downstream level, a row an hour, at the step that a run uses."""
    inflow, outflow = map(half_hourly_m3s, releases_m3s(hours))
    start = backwater_profile(reach(), inflow[0], FOREBAY_M, MANNING_N)
    return unsteady_levels_m(start, inflow, outflow, MANNING_N)[:, [0, -1]]


@dataclass(frozen=True)
class SwmmRun:
    levels_m: Floats
    cpu_s: float
    """Of the routing alone, without reading the input."""


def swmm_run(hours: int, cells: int, step_s: int) -> SwmmRun:
    """The same two levels from SWMM, with all inertial terms, under the same releases."""
    inflow, outflow = map(half_hourly_m3s, releases_m3s(hours))
    start = backwater_profile(reach(), inflow[0], FOREBAY_M, MANNING_N)
    with tempfile.TemporaryDirectory() as folder:
        files = [Path(folder, f"reach.{kind}") for kind in ("inp", "rpt", "out")]
        files[0].write_text(_swmm_input(start, inflow, outflow, cells, step_s))
        solver.swmm_open(*map(str, files))
        try:
            solver.swmm_start(False)
            began, levels = time.process_time(), [start.level_m[[0, -1]].tolist()]
            for _ in range(hours):
                solver.swmm_stride(HOUR_S)
                levels.append([solver.node_get_result(node, NodeResult.HEAD) for node in (0, cells)])
            cpu_s = time.process_time() - began
            solver.swmm_end()
        finally:
            solver.swmm_close()
    return SwmmRun(np.array(levels), cpu_s)


def _swmm_input(start: Profile, inflow_m3s: Floats, outflow_m3s: Floats, cells: int, step_s: int) -> str:
    bed = np.linspace(UPPER_BED_M, LOWER_BED_M, cells + 1)
    level = np.interp(np.linspace(0, LENGTH_M, cells + 1), start.channel.chainage_m, start.level_m)
    end = datetime(2001, 1, 1) + timedelta(hours=len(inflow_m3s) // 2 + 1)
    lines = [
        "[OPTIONS]\nFLOW_UNITS CMS\nFLOW_ROUTING DYNWAVE\nINERTIAL_DAMPING NONE\nNORMAL_FLOW_LIMITED FROUDE",
        f"START_DATE 01/01/2001\nEND_DATE {end:%m/%d/%Y}\nEND_TIME {end:%H:%M}\nREPORT_STEP 01:00:00",
        f"WET_STEP 01:00:00\nROUTING_STEP {step_s}\nVARIABLE_STEP 0\nTHREADS 1",
        "[JUNCTIONS]",
        *(f"N{at} {bed[at]} {HEIGHT_M} {level[at] - bed[at]}" for at in range(cells + 1)),
        # SWMM insists on an outfall; the water never reaches this one's weir.
        f"[OUTFALLS]\nSEA {LOWER_BED_M} FREE\n[WEIRS]\nCREST N{cells} SEA TRANSVERSE {HEIGHT_M - 2} 1.8",
        "[CONDUITS]",
        *(f"C{at} N{at} N{at + 1} {LENGTH_M / cells} {MANNING_N} 0 0 {inflow_m3s[0]}" for at in range(cells)),
        "[XSECTIONS]\nCREST RECT_OPEN 1 1 0 0",
        *(f"C{at} TRAPEZOIDAL {HEIGHT_M} {BOTTOM_M} {SIDE_SLOPE} {SIDE_SLOPE}" for at in range(cells)),
        f"[INFLOWS]\nN0 FLOW upper\nN{cells} FLOW lower\n[TIMESERIES]",
    ]
    for name, flows in (("upper", inflow_m3s), ("lower", -outflow_m3s)):
        lines += [f"{name} {at / 2} {flow:.4f}" for at, flow in enumerate([*flows, flows[-1]])]
    return "\n".join(lines) + "\n"
