"""Keep an inflow from going below zero without inventing water."""

import numpy as np

from hydro_core.inflow.best.windows import nearby_sum
from hydro_core.series import Floats

_REACH_HOURS = 24
_ROUNDS = 2


def lift_negatives(inflow_m3s: Floats, error_m3s: Floats) -> tuple[Floats, Floats]:
    """The inflow with no negative hour, and the part of the lift that no other hour paid for.

    A dip is made up from the hours around it, each of which gives at most about its own standard error,
    and a clear flood nothing. What is left is water that the reach loses on paper.
    """
    deficit, positive = np.maximum(-inflow_m3s, 0.0), np.maximum(inflow_m3s, 0.0)
    spare = positive * np.exp(-((positive / np.maximum(3 * error_m3s, 1e-12)) ** 2))
    for _ in range(_ROUNDS):
        asked = deficit / np.maximum(nearby_sum(spare, _REACH_HOURS), 1e-12)
        demand = nearby_sum(asked, _REACH_HOURS)
        granted = spare / np.maximum(demand, 1.0)
        given = np.minimum(granted * demand, spare)
        deficit = np.maximum(deficit - asked * nearby_sum(granted, _REACH_HOURS), 0.0)
        positive, spare = positive - given, spare - given
    return np.maximum(positive, 0.0), deficit
