"""Properties of water and of the Earth, and the array types that the equations share."""

import numpy as np
from numpy.typing import NDArray

GRAVITY_M_S2 = 9.81
WATER_DENSITY_KG_M3 = 1000.0
WATER_VISCOSITY_M2_S = 1.307e-6  # kinematic, at 10 °C
WATER_BULK_MODULUS_PA = 2.19e9

Floats = NDArray[np.float64]
Values = float | Floats
"""A number or an array. Arrays broadcast against each other, and NaN passes through without a warning."""


def as_floats(values: Values) -> Floats:
    """A number as an array of no dimensions, which indexes and divides by zero as any array does."""
    return np.asarray(values, dtype=np.float64)
