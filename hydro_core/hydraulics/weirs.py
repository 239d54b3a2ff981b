"""Free flow over a rectangular crest, with or without a radial gate above it."""

import numpy as np

from hydro_core.hydraulics.constants import GRAVITY_M_S2, Floats, Values, as_floats
from hydro_core.hydraulics.power import spouting_velocity_m_s


def weir_flow_m3s(
    head_m: Values, width_m: Values, discharge_coefficient: Values, *, gravity_m_s2: Values = GRAVITY_M_S2
) -> Floats:
    """Q = ⅔ Cd b √(2g) H^1.5, for a head over the crest; zero below it. The crest must not be drowned."""
    wetted_m2 = np.maximum(as_floats(head_m), 0.0) * width_m
    return (
        2 / 3 * discharge_coefficient * wetted_m2 * spouting_velocity_m_s(head_m, gravity_m_s2=gravity_m_s2)
    )


def weir_head_m(
    flow_m3s: Values, width_m: Values, discharge_coefficient: Values, *, gravity_m_s2: Values = GRAVITY_M_S2
) -> Floats:
    """The head over the crest that passes a flow: the inverse of `weir_flow_m3s`."""
    at_unit_head = weir_flow_m3s(1.0, width_m, discharge_coefficient, gravity_m_s2=gravity_m_s2)
    return (np.maximum(as_floats(flow_m3s), 0.0) / at_unit_head) ** (2 / 3)


def weir_discharge_coefficient(weir_coefficient_m05_s: Values) -> Floats:
    """The dimensionless Cd of a weir that is described as Q = Cw b H^1.5."""
    return as_floats(weir_coefficient_m05_s) / weir_flow_m3s(1.0, 1.0, 1.0)


def radial_gate_flow_m3s(
    head_m: Values,
    opening_m: Values,
    width_m: Values,
    discharge_coefficient: Values,
    *,
    gravity_m_s2: Values = GRAVITY_M_S2,
) -> Floats:
    """Q = ⅔ Cd b √(2g) (H₁^1.5 − H₂^1.5), for heads H₁ over the crest and H₂ over the gate's lip.

    Once the lip clears the water H₂ is zero, and this is the flow of the free weir.
    """
    lip_head_m = as_floats(head_m) - np.maximum(as_floats(opening_m), 0.0)
    whole = weir_flow_m3s(head_m, width_m, discharge_coefficient, gravity_m_s2=gravity_m_s2)
    return whole - weir_flow_m3s(lip_head_m, width_m, discharge_coefficient, gravity_m_s2=gravity_m_s2)
