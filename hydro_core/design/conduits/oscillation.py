"""Mass oscillation between a reservoir and a simple surge tank, in dimensionless form.

Level is in frictionless amplitudes above the reservoir, velocity in steady velocities, and time in radians
of the frictionless swing. One number is then left: `friction`, the steady head loss in amplitudes.
"""

import math
from typing import Any

import numpy as np

from hydro_core.hydraulics.constants import Floats, as_floats

MAX_FRICTION = 1e3  # beyond this the swing is lost in the integrator's tolerance


def _integrate(friction: float, *, opening: bool, until: float, **options: Any) -> Any:
    from scipy.integrate import solve_ivp

    demand = float(opening)

    def rates(_: float, state: Floats) -> tuple[float, float]:
        velocity, level = state
        return -level - friction * velocity * abs(velocity), velocity - demand

    def level_turns(_: float, state: Floats) -> float:
        return float(state[0] - demand)

    start = (0.0, 0.0) if opening else (1.0, -friction)
    return solve_ivp(rates, (0, until), start, "LSODA", events=level_turns, rtol=1e-9, atol=1e-12, **options)


def _two_turns(friction: float) -> float:
    """Long enough for a peak and a trough; friction delays the peak by at most twice its own value."""
    return 2 * math.pi + 2 * friction


def closure_extremes(friction: float) -> tuple[float, float, float]:
    """After instant closure: the first peak, its time, and the trough that follows."""
    solution = _integrate(friction, opening=False, until=_two_turns(friction))
    levels = solution.y_events[0][:, 1]
    return levels[0], solution.t_events[0][0], levels[1]


def opening_trough(friction: float) -> float:
    """The lowest level after instant full opening from rest."""
    if friction >= 1:
        return -friction  # overdamped: the level creeps down to its steady value
    solution = _integrate(friction, opening=True, until=4 * math.pi)
    return float(min([-friction, *(level for _, level in solution.y_events[0])]))


def closure_levels(friction: float) -> tuple[Floats, Floats]:
    """Times and levels through the first few swings after closure."""
    times = np.linspace(0, _two_turns(friction) + 4 * math.pi, 400)
    return times, as_floats(_integrate(friction, opening=False, until=times[-1], t_eval=times).y[1])
