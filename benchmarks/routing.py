"""A reservoir-year of Saint-Venant routing, against EPA SWMM's dynamic wave at comparable accuracy.

python -m benchmarks.routing
"""

from statistics import median

import numpy as np

from benchmarks.fleet import seconds
from benchmarks.swmm_reach import SETTLING_HOURS, our_levels_m, swmm_run
from hydro_cli.output import print_table
from hydro_core.series import Floats

YEAR_HOURS, COMPARED_HOURS = 8760, 480
SWMM_SETTINGS = ((10, 240), (10, 120), (20, 120), (20, 60), (40, 30))
"""Cells, and seconds a step."""


def main() -> None:
    reference = swmm_run(COMPARED_HOURS, 160, 3).levels_m

    def error_mm(levels_m: Floats) -> str:
        return f"{1e3 * np.sqrt(np.mean((levels_m - reference)[SETTLING_HOURS:] ** 2)):.1f}"

    rows = [["This solver", error_mm(our_levels_m(COMPARED_HOURS))]]
    ours_s = median(seconds(lambda: our_levels_m(YEAR_HOURS)) for _ in range(5))
    rows[0] += [f"{ours_s:.2f}", "1"]
    for cells, step_s in SWMM_SETTINGS:
        taken_s = swmm_run(YEAR_HOURS, cells, step_s).cpu_s
        error = error_mm(swmm_run(COMPARED_HOURS, cells, step_s).levels_m)
        rows.append([f"SWMM, {cells} cells, {step_s} s", error, f"{taken_s:.2f}", f"{taken_s / ours_s:.0f}"])
    print_table(["", "mm from SWMM at 160 cells, 3 s", "seconds a year", "times as long"], rows)


if __name__ == "__main__":
    main()
