"""Roots of falling functions, found for a whole array at once."""

from collections.abc import Callable

import numpy as np

from hydro_core.hydraulics.constants import Floats, Values, as_floats

Residual = Callable[[Floats], Floats]

_HALVINGS = 70
_SECANT_STEPS = 12
_TOLERANCE = 1e-11


def bisect(residual: Residual, low: Values, high: Values) -> Floats:
    """Where the residual falls through zero; NaN if it does not between the bounds.

    At a jump across zero, the answer lies on the negative side.
    """
    low, high = as_floats(low), as_floats(high)
    bracketed = (residual(low) >= 0) & (residual(high) <= 0)
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        is_short = residual(middle) > 0
        low, high = np.where(is_short, middle, low), np.where(is_short, high, middle)
    return np.where(bracketed, high, np.nan)


def secant(residual: Residual, guesses: tuple[Floats, Floats], low: Values, high: Values) -> Floats:
    """The secant method, falling back on bisection wherever it stalls or leaves the bounds."""
    previous, current = guesses
    previous_miss, miss = residual(previous), residual(current)
    for _ in range(_SECANT_STEPS):
        settled = (np.abs(miss) < _TOLERANCE) & (current >= low) & (current <= high)
        if settled.all():
            return current
        step = np.where(settled, 0.0, miss * (current - previous) / (miss - previous_miss))
        previous, current = current, current - step
        previous_miss, miss = miss, residual(current)
    return np.where(settled, current, bisect(residual, low, high))
