"""The energy that a plant makes in a year, and the demand that it meets."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from hydro_core.design.base.calculator import Result, calculator
from hydro_core.design.base.cautions import Cautions, refuse, warn
from hydro_core.design.base.inputs import (
    Density,
    Flows,
    Gravity,
    GrossHead,
    Input,
    fraction,
    not_negative,
    positive,
    share,
)
from hydro_core.design.base.record import FlowRecord, as_record
from hydro_core.design.machines.part_load import (
    CurveEfficiencies,
    CurveLoads,
    DesignFlow,
    DesignLoss,
    GeneratorEfficiency,
    PeakEfficiency,
    Turbine,
    part_load,
)
from hydro_core.design.machines.turbines import Jets
from hydro_core.design.resource.flows import EnvironmentalFlow, check_environmental_flow
from hydro_core.hydraulics.constants import GRAVITY_M_S2, WATER_DENSITY_KG_M3, Floats, Values, as_floats

YEAR_H = 8760.0

Output = Annotated[Values, positive("Output of the plant")]


def energy_kwh(power_w: Values, duration_h: Values) -> Floats:
    return as_floats(power_w) * duration_h / 1000


@dataclass(frozen=True)
class Baseload(Result):
    baseload_w: Values
    utilisation: Values
    mean_load_w: Values


@calculator("baseload")
def baseload(
    billed_energy_kwh: Annotated[Values, positive("Energy used in one billing period")],
    night_share: Annotated[Values, share("Share of a day's energy that is used at night")],
    power_w: Output,
    *,
    billing_period_days: Annotated[Values, positive("Length of that period")] = 30.0,
    night_length_h: Annotated[Values, Input("Length of the night", above=0, at_most=24)] = 11.0,
) -> Baseload:
    """The steady demand at night, and how much of a plant's output it can use.

    baseload = (energy / days) × night share / night length
    utilisation = min(1, baseload / output)
    """
    daily_wh = 1000 * billed_energy_kwh / billing_period_days
    base = daily_wh * night_share / night_length_h
    return Baseload(
        baseload_w=base,
        utilisation=np.minimum(base / power_w, 1.0),
        mean_load_w=daily_wh / 24,
        warnings=warn(
            base < power_w,
            "At night {spare_w} finds no load, and is worth nothing unless it is stored or sold",
            spare_w=power_w - base,
        ),
    )


@dataclass(frozen=True)
class SeasonalEnergy(Result):
    annual_energy_kwh: Values
    annual_benefit: Values | None
    demand_share: Values | None
    capacity_factor: Values


@calculator("seasonal-energy")
def seasonal_energy(
    power_w: Output,
    season_months: Annotated[Values, Input("Months a year at that output", above=0, at_most=12)],
    *,
    annual_demand_kwh: Annotated[Values | None, positive("Energy that the customer uses")] = None,
    annual_bill: Annotated[Values | None, not_negative("What the customer pays for it")] = None,
) -> SeasonalEnergy:
    """Annual energy at steady output for part of the year, and the bill that it saves.

    E = P × 8760 h × months / 12,  share = E / demand,  benefit = min(1, share) × bill
    """
    refuse(annual_bill is not None and annual_demand_kwh is None, "A bill needs the demand that it pays for")
    energy = energy_kwh(power_w, YEAR_H * season_months / 12)
    met = None if annual_demand_kwh is None else energy / annual_demand_kwh
    return SeasonalEnergy(
        annual_energy_kwh=energy,
        annual_benefit=None if met is None or annual_bill is None else np.minimum(met, 1.0) * annual_bill,
        demand_share=met,
        capacity_factor=season_months / 12,
        warnings=warn(met is not None and met > 1, "Output exceeds the demand, and the excess saves nothing"),
    )


@dataclass(frozen=True)
class AnnualEnergy(Result):
    annual_energy_kwh: Values
    rated_power_w: Values
    capacity_factor: Values
    mean_power_w: Values


@calculator("annual-energy")
def annual_energy(
    flows_m3s: Flows,
    design_flow_m3s: DesignFlow,
    head_m: GrossHead,
    *,
    exceedances: Annotated[
        Floats | None,
        Input("Exceedance of each flow, if they are a duration curve", "list", at_least=0, at_most=1),
    ] = None,
    environmental_flow_m3s: EnvironmentalFlow = 0.0,
    availability: Annotated[Values, fraction("Share of the time that the unit is fit to run")] = 1.0,
    head_loss_m: DesignLoss = 0.0,
    turbine: Turbine | None = None,
    peak_efficiency: PeakEfficiency | None = None,
    jets: Jets = 1,
    curve_loads: CurveLoads | None = None,
    curve_efficiencies: CurveEfficiencies | None = None,
    generator_efficiency: GeneratorEfficiency = 1.0,
    density_kg_m3: Density = WATER_DENSITY_KG_M3,
    gravity_m_s2: Gravity = GRAVITY_M_S2,
) -> AnnualEnergy:
    """Annual energy of a run-of-river unit, from a flow record or a duration curve.

    At each point of the curve, max(flow − environmental flow, 0) goes to `part-load`.
    E = 8760 h × availability × ∫ P d(exceedance), by the trapezoid rule
    capacity factor = E / (8760 h × P at the design flow)
    """
    shares, flows, warnings = duration_curve(as_record(flows_m3s), exceedances)

    def across(values: Values) -> Floats:
        """Make room for the points of the curve on a last axis."""
        return as_floats(values)[..., None]

    # An endless flow, put last, gives the rated power.
    unit = part_load(
        np.maximum(np.append(flows, np.finfo(float).max) - across(environmental_flow_m3s), 0.0),
        across(design_flow_m3s),
        across(head_m),
        head_loss_m=across(head_loss_m),
        turbine=turbine,
        peak_efficiency=None if peak_efficiency is None else across(peak_efficiency),
        jets=across(jets),
        curve_loads=curve_loads,
        curve_efficiencies=curve_efficiencies,
        generator_efficiency=across(generator_efficiency),
        density_kg_m3=across(density_kg_m3),
        gravity_m_s2=across(gravity_m_s2),
    )
    powers = as_floats(unit.power_w)
    mean_power, rated_power = availability * np.trapezoid(powers[..., :-1], shares), powers[..., -1]
    warnings += unit.warnings + check_environmental_flow(environmental_flow_m3s)
    warnings += warn(
        design_flow_m3s > flows[0] - environmental_flow_m3s, "The river never has the design flow to spare"
    )
    return AnnualEnergy(
        annual_energy_kwh=energy_kwh(mean_power, YEAR_H),
        rated_power_w=rated_power,
        capacity_factor=mean_power / rated_power,
        mean_power_w=mean_power,
        warnings=warnings,
    )


def duration_curve(record: FlowRecord, exceedances: Floats | None) -> tuple[Floats, Floats, Cautions]:
    """Rising exceedances with their flows: those given, or else the record's own."""
    flows = record.flows_m3s
    refuse(len(flows) < 2, "A duration curve needs at least two flows")
    if exceedances is None:
        return np.linspace(0, 1, len(flows)), np.sort(flows)[::-1], record.cautions()
    refuse(len(exceedances) != len(flows), "The duration curve needs one exceedance for each flow")
    order = np.argsort(exceedances)
    exceedances, flows = as_floats(exceedances)[order], flows[order]
    refuse(np.diff(exceedances) == 0, "The duration curve gives an exceedance twice")
    refuse(np.diff(flows) > 0, "On a duration curve the flow must fall as its exceedance rises")
    covered = exceedances[-1] - exceedances[0]
    template = "The duration curve covers {covered_share} of the time; the rest counts as making nothing"
    return exceedances, flows, warn(covered < 1, template, covered_share=covered)
