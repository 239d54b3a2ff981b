"""Water power, and the exchange of head for velocity."""

import numpy as np

from hydro_core.hydraulics.constants import GRAVITY_M_S2, WATER_DENSITY_KG_M3, Floats, Values, as_floats


def power_w(
    flow_m3s: Values,
    head_m: Values,
    efficiency: Values = 1.0,
    *,
    density_kg_m3: Values = WATER_DENSITY_KG_M3,
    gravity_m_s2: Values = GRAVITY_M_S2,
) -> Floats:
    """P = η ρ g Q H."""
    return as_floats(flow_m3s) * head_m * efficiency * density_kg_m3 * gravity_m_s2


def flow_for_power_m3s(
    output_w: Values,
    head_m: Values,
    efficiency: Values = 1.0,
    *,
    density_kg_m3: Values = WATER_DENSITY_KG_M3,
    gravity_m_s2: Values = GRAVITY_M_S2,
) -> Floats:
    """The inverse of `power_w`; NaN where head or efficiency is not positive."""
    per_flow = power_w(1.0, head_m, efficiency, density_kg_m3=density_kg_m3, gravity_m_s2=gravity_m_s2)
    return as_floats(output_w) / np.where((as_floats(head_m) > 0) & (per_flow > 0), per_flow, np.nan)


def velocity_head_m(velocity_m_s: Values, *, gravity_m_s2: Values = GRAVITY_M_S2) -> Floats:
    """V² / 2g."""
    return as_floats(velocity_m_s) ** 2 / (2 * gravity_m_s2)


def spouting_velocity_m_s(head_m: Values, *, gravity_m_s2: Values = GRAVITY_M_S2) -> Floats:
    """Torricelli's √(2gH); zero where there is no head."""
    return np.sqrt(2 * gravity_m_s2 * np.maximum(as_floats(head_m), 0.0))
