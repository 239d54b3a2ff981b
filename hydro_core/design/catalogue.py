"""Every calculator, in the groups and the order in which help and the manual list them."""

from hydro_core.design.base.calculator import AnyCalculator
from hydro_core.design.civil import dam, forebay, headrace, intake
from hydro_core.design.conduits import costs, losses, penstock, pressure, surge_tank
from hydro_core.design.machines import nozzles, part_load, pelton, power, selection
from hydro_core.design.resource import correlation, energy, flows, money

GROUPS: dict[str, tuple[AnyCalculator, ...]] = {
    "Conduits": (
        losses.pipe_loss,
        losses.fitting_losses,
        penstock.penstock_diameter,
        penstock.penstock_for_head_budget,
        costs.penstock_route,
        costs.loss_value,
        costs.economic_diameter,
        pressure.water_hammer,
        pressure.wall_thickness,
        surge_tank.surge_tank,
    ),
    "Machines": (
        power.plant_power,
        power.required_flow,
        power.maximum_power,
        nozzles.ideal_nozzle,
        nozzles.nozzle_flow,
        pelton.pelton_wheel,
        pelton.pelton_plant,
        selection.turbine_screen,
        selection.specific_speed,
        selection.turbine_selection,
        part_load.part_load,
    ),
    "Civil works": (
        intake.weir,
        intake.intake,
        headrace.headrace,
        headrace.headrace_flood,
        headrace.spillway,
        forebay.settling_velocity,
        forebay.settling_basin,
        forebay.forebay,
        dam.hydrostatic_force,
    ),
    "Resource and money": (
        correlation.flow_correlation,
        flows.flow_duration,
        flows.monthly_flows,
        flows.environmental_flow,
        energy.baseload,
        energy.seasonal_energy,
        energy.annual_energy,
        money.energy_cost,
        money.capital_cost,
        money.payback,
        money.finance,
    ),
}
CALCULATORS = {calculator.name: calculator for group in GROUPS.values() for calculator in group}
