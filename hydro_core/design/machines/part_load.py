"""Output of a unit at less than its design flow."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from hydro_core.design.base.calculator import Result, calculator
from hydro_core.design.base.cautions import refusal, refuse, warn
from hydro_core.design.base.inputs import Density, Gravity, GrossHead, Input, fraction, not_negative, positive
from hydro_core.design.conduits.checks import check_head_loss
from hydro_core.design.machines.turbines import (
    TYPICAL_ENVELOPES,
    Jets,
    check_envelope,
    relative_efficiency,
    typical_peak_efficiency,
)
from hydro_core.hydraulics.constants import GRAVITY_M_S2, WATER_DENSITY_KG_M3, Floats, Values
from hydro_core.hydraulics.power import power_w

MICRO_HYDRO_W = 100e3

DesignFlow = Annotated[Values, positive("Greatest flow that the unit takes")]
DesignLoss = Annotated[Values, not_negative("Head lost at the design flow")]
Turbine = Annotated[
    str, Input("Type of turbine, for its typical curve", "choice", choices=tuple(TYPICAL_ENVELOPES))
]
PeakEfficiency = Annotated[Values, fraction("Peak of the typical curve, if the maker states one")]
CurveLoads = Annotated[Floats, Input("Shares of design flow in your own curve", "list", at_least=0)]
CurveEfficiencies = Annotated[Floats, Input("Turbine efficiency at each", "list", at_least=0, at_most=1)]
GeneratorEfficiency = Annotated[Values, fraction("Efficiency from shaft to grid")]


@dataclass(frozen=True)
class PartLoad(Result):
    power_w: Values
    turbine_efficiency: Values
    net_head_m: Values
    turbine_flow_m3s: Values


@calculator("part-load")
def part_load(
    flow_m3s: Annotated[Values, not_negative("Flow available")],
    design_flow_m3s: DesignFlow,
    head_m: GrossHead,
    *,
    head_loss_m: DesignLoss = 0.0,
    turbine: Turbine | None = None,
    peak_efficiency: PeakEfficiency | None = None,
    jets: Jets = 1,
    curve_loads: CurveLoads | None = None,
    curve_efficiencies: CurveEfficiencies | None = None,
    generator_efficiency: GeneratorEfficiency = 1.0,
    density_kg_m3: Density = WATER_DENSITY_KG_M3,
    gravity_m_s2: Gravity = GRAVITY_M_S2,
) -> PartLoad:
    """Efficiency and output at part load, from a type's typical curve or from your own.

    q = min(Q, design flow),  x = q / design flow,  net head = H − loss × x²
    P = η(x) × generator efficiency × ρ g q × net head
    Your own curve is linear between its points, and zero below the first.
    """
    water = {"density_kg_m3": density_kg_m3, "gravity_m_s2": gravity_m_s2}
    flow = np.minimum(flow_m3s, design_flow_m3s)
    load, rated_head = flow / design_flow_m3s, head_m - head_loss_m
    warnings = check_head_loss(head_loss_m, head_m)
    warnings += warn(
        head_loss_m == 0, "No head loss is given: unless the head is already net, output is overstated"
    )
    warnings += warn(
        generator_efficiency == 1, "No generator efficiency is given, so this is power at the shaft"
    )
    if turbine is not None and curve_loads is None and curve_efficiencies is None:
        warnings += check_envelope(turbine, design_flow_m3s, rated_head)
        if peak_efficiency is None:
            peak_efficiency = typical_peak_efficiency(turbine, design_flow_m3s, rated_head, jets)
            warnings += warn(
                power_w(design_flow_m3s, rated_head, **water) < MICRO_HYDRO_W,
                "The typical peak efficiency of {efficiency} flatters a unit this small: give the maker's",
                efficiency=peak_efficiency,
            )
        efficiency = peak_efficiency * relative_efficiency(turbine, load, rated_head, jets)
    elif (
        turbine is None
        and peak_efficiency is None
        and curve_loads is not None
        and curve_efficiencies is not None
    ):
        efficiency = _interpolate(load, curve_loads, curve_efficiencies)
    else:
        raise refusal(
            "Give either a turbine, with any peak efficiency, or both curve loads and curve efficiencies"
        )
    net_head = head_m - head_loss_m * load**2
    return PartLoad(
        power_w=power_w(flow, net_head, efficiency * generator_efficiency, **water),
        turbine_efficiency=efficiency,
        net_head_m=net_head,
        turbine_flow_m3s=flow,
        warnings=warnings,
    )


def _interpolate(load: Floats, loads: Floats, efficiencies: Floats) -> Floats:
    refuse(len(loads) != len(efficiencies), "The curve needs one efficiency for each load")
    refuse(np.diff(loads) <= 0, "The curve's loads must rise")
    refuse(
        not loads[0] <= 1 <= loads[-1], "The curve's loads are shares of the design flow, and must reach 1"
    )
    # A load that rounding leaves just short of the first point is on the curve.
    return np.where(load < loads[0] * (1 - 1e-12), 0.0, np.interp(load, loads, efficiencies))
