"""The `best` method: a smoother of each pool's cumulative volume, calibrated over the whole cascade."""

from hydro_core.inflow.best.calibration import MIN_CALIBRATION_HOURS, calibrate
from hydro_core.inflow.best.estimation import BEST_REACH_HOURS, estimate

__all__ = ["BEST_REACH_HOURS", "MIN_CALIBRATION_HOURS", "calibrate", "estimate"]
