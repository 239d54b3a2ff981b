"""Steady flow in a full circular pipe: Darcy–Weisbach, with Colebrook's friction factor."""

import math

import numpy as np

from hydro_core.hydraulics.constants import GRAVITY_M_S2, WATER_VISCOSITY_M2_S, Floats, Values, as_floats
from hydro_core.hydraulics.power import velocity_head_m

LAMINAR_REYNOLDS = 2300.0
TURBULENT_REYNOLDS = 4000.0

# A fixed count, so that no result depends on its neighbours. From Haaland's start it reaches rounding error.
_NEWTON_STEPS = 3


def circle_area_m2(diameter_m: Values) -> Floats:
    """π D² / 4."""
    return math.pi / 4 * as_floats(diameter_m) ** 2


def circle_diameter_m(area_m2: Values) -> Floats:
    """√(4A / π)."""
    return np.sqrt(4 / math.pi * as_floats(area_m2))


def reynolds_number(
    velocity_m_s: Values, diameter_m: Values, viscosity_m2_s: Values = WATER_VISCOSITY_M2_S
) -> Floats:
    """|V| D / ν."""
    return np.abs(as_floats(velocity_m_s)) * diameter_m / viscosity_m2_s


def darcy_friction_factor(reynolds: Values, relative_roughness: Values) -> Floats:
    """64 / Re in laminar flow, otherwise the root of 1/√f = −2 log₁₀(ε/3.7D + 2.51/(Re √f)); NaN at rest."""
    moving = np.where(as_floats(reynolds) > 0, reynolds, np.nan)
    turbulent = np.maximum(moving, LAMINAR_REYNOLDS)
    rough, viscous = as_floats(relative_roughness) / 3.7, 2.51 / turbulent
    inverse_root = -1.8 * np.log10(rough**1.11 + 6.9 / turbulent)
    for _ in range(_NEWTON_STEPS):
        inner = rough + viscous * inverse_root
        slope = 1 + 2 / math.log(10) * viscous / inner
        inverse_root = inverse_root - (inverse_root + 2 * np.log10(inner)) / slope
    return np.where(moving < LAMINAR_REYNOLDS, 64 / moving, inverse_root**-2.0)


def darcy_loss_m(
    velocity_m_s: Values,
    diameter_m: Values,
    length_m: Values,
    friction_factor: Values,
    *,
    gravity_m_s2: Values = GRAVITY_M_S2,
) -> Floats:
    """f (L/D) V² / 2g, for a known friction factor."""
    return velocity_head_m(velocity_m_s, gravity_m_s2=gravity_m_s2) * friction_factor * length_m / diameter_m


def pipe_head_loss_m(
    flow_m3s: Values,
    diameter_m: Values,
    length_m: Values,
    roughness_m: Values,
    minor_loss: Values = 0.0,
    *,
    viscosity_m2_s: Values = WATER_VISCOSITY_M2_S,
    gravity_m_s2: Values = GRAVITY_M_S2,
) -> Floats:
    """(f L/D + K) V² / 2g, where `minor_loss` K sums the fittings' coefficients.

    The loss is positive in either direction of flow, and zero at rest.
    """
    velocity = as_floats(flow_m3s) / circle_area_m2(diameter_m)
    reynolds = reynolds_number(velocity, diameter_m, viscosity_m2_s)
    factor = np.where(velocity == 0, 0.0, darcy_friction_factor(reynolds, roughness_m / diameter_m))
    friction = darcy_loss_m(velocity, diameter_m, length_m, factor, gravity_m_s2=gravity_m_s2)
    return friction + minor_loss * velocity_head_m(velocity, gravity_m_s2=gravity_m_s2)
