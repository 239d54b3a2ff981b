"""The screening stage: check every tag, put it on the hour grid and fill its short gaps."""

from collections.abc import Mapping

import numpy as np

from hydro_core.config.models import Cascade
from hydro_core.quality.findings import Periods
from hydro_core.quality.gaps import fill_level, fill_mean, fill_opening, fill_unit
from hydro_core.quality.regularise import (
    minutes_to_share,
    regularise_level,
    regularise_mean,
    share_to_minutes,
)
from hydro_core.quality.rows import between
from hydro_core.series import HOUR_S, HourGrid, Parameter, Signal

SCREEN_REACH_HOURS = 240


def fit_screening(
    cascade: Cascade, plants: Mapping[str, object], raw: Mapping[str, Signal], grid: HourGrid
) -> dict[str, dict[str, Parameter]]:
    return {name: {} for name in cascade.projects}


def screen_cascade(
    cascade: Cascade,
    plants: Mapping[str, object],
    raw: Mapping[str, Signal],
    grid: HourGrid,
    parameters: Mapping[str, Mapping[str, float]],
    accepted: Mapping[str, Periods],
) -> dict[str, Signal]:
    gap_s = cascade.max_gap_hours * HOUR_S
    out = {}
    for project in cascade.projects.values():
        for unit in project.turbines.values():
            if unit.minutes:
                share = regularise_mean(minutes_to_share(raw[unit.minutes]), grid)
                power, share = fill_unit(regularise_mean(raw[unit.power], grid), share, gap_s)
                out[unit.power] = between(power, grid.start_s + 1, grid.end_s)
                out[unit.minutes] = between(share_to_minutes(share), grid.start_s + 1, grid.end_s)
    for tag, role in cascade.roles().items():
        signal = raw[tag]
        if role == "level":
            out[tag] = between(fill_level(regularise_level(signal, grid), gap_s), grid.start_s, grid.end_s)
        elif role == "opening":
            earlier_s = signal.time_s[: np.searchsorted(signal.time_s, grid.start_s)]
            first_s = int(earlier_s[-1]) if len(earlier_s) else grid.start_s
            out[tag] = between(fill_opening(signal, gap_s), first_s, grid.end_s)
        elif tag not in out:
            out[tag] = between(fill_mean(regularise_mean(signal, grid), gap_s), grid.start_s + 1, grid.end_s)
    return out
