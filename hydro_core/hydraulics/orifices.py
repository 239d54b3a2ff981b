"""Flow through an opening that runs full."""

from hydro_core.hydraulics.constants import GRAVITY_M_S2, Floats, Values
from hydro_core.hydraulics.power import spouting_velocity_m_s


def orifice_flow_m3s(
    head_m: Values, area_m2: Values, discharge_coefficient: Values, *, gravity_m_s2: Values = GRAVITY_M_S2
) -> Floats:
    """Q = Cd A √(2gH); zero where there is no head.

    The head stands over the opening's centre, or over the water downstream if that drowns it.
    """
    return spouting_velocity_m_s(head_m, gravity_m_s2=gravity_m_s2) * area_m2 * discharge_coefficient
