"""The hydraulic equations behind both discharge and design: pure functions on arrays, in SI."""

from hydro_core.hydraulics.orifices import orifice_flow_m3s
from hydro_core.hydraulics.pipes import darcy_friction_factor, pipe_head_loss_m
from hydro_core.hydraulics.power import flow_for_power_m3s, power_w
from hydro_core.hydraulics.weirs import radial_gate_flow_m3s, weir_flow_m3s

__all__ = [
    "darcy_friction_factor",
    "flow_for_power_m3s",
    "orifice_flow_m3s",
    "pipe_head_loss_m",
    "power_w",
    "radial_gate_flow_m3s",
    "weir_flow_m3s",
]
