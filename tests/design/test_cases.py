"""The worked cases, whose inputs go in as text with units. Their names are the symbols of the equations."""

import json
from pathlib import Path

import pytest

from hydro_core import design
from hydro_core.design.catalogue import CALCULATORS
from hydro_core.design.parsing import Context, parse_input
from hydro_core.design.sweeps import run_sweep

CASES = json.loads(Path(__file__).with_name("cases.json").read_text())
FOOT = 0.3048
TO_SI = {
    "ft": FOOT,
    "ft/s": FOOT,
    "ft2": FOOT**2,
    "ft3/s": FOOT**3,
    "mm": 1e-3,
    "L/s": 1e-3,
    "%": 0.01,
    "kW": 1e3,
    "MW": 1e6,
    "kN": 1e3,
    "MN": 1e6,
    "MPa": 1e6,
}


def pairs(text):
    return dict(pair.split("=") for pair in text.split())


INPUTS = pairs(
    "Q=flow_m3s H=head_m D=diameter_m L=length_m eps=roughness_m K=minor_loss nu=viscosity_m2_s g=gravity_m_s2 "
    "rho=density_kg_m3 eta=efficiency f=friction_factor P=power_w price=price_per_kwh rate=discount_rate "
    "V=velocity_m_s E=annual_energy_kwh om=annual_cost hours=annual_operation_h run=horizontal_run_m "
    "alpha=pipe_angle_deg R=radius_m beta=deflection_deg k=bucket_coefficient b=width_m S=slope "
    "n=manning_roughness Cw=weir_coefficient_m05_s Cd=discharge_coefficient h_river=river_depth_m "
    "Qd=design_flow_m3s hf_design=head_loss_m curve_q=curve_loads curve_eta=curve_efficiencies "
    "eta_gen=generator_efficiency flows=flows_m3s z_res=reservoir_level_m z_tail=tailwater_level_m "
    "h_turbine=turbine_head_m"
)
RESULTS = pairs(
    "Q=flow_m3s D=diameter_m L=length_m V=velocity_m_s Re=reynolds_number f=friction_factor P=power_w "
    "hf=head_loss_m Vj=jet_velocity_m_s d=nozzle_diameter_m E=annual_energy_kwh F=force_n length=length_m "
    "u_opt=optimal_bucket_speed_m_s n_opt=optimal_speed_rpm P_max=maximum_power_w payback_net=net_payback_years"
)
# The case's calculator: ours, then the names of its inputs and of its results that are not those above.
WIRING = {
    "pipe_loss": ("pipe-loss", "", "hf=friction_loss_m hm=fittings_loss_m h_total=head_loss_m"),
    "penstock_diameter": ("penstock", "h_allow=head_loss_m", ""),
    "power": ("power", "", ""),
    "flow_for_power": ("flow-for-power", "", ""),
    "surge_tank": (
        "surge-tank",
        "Ds=tank_diameter_m hf=head_loss_m",
        "Z=frictionless_amplitude_m T=period_s z_up=upsurge_m t_up=time_to_upsurge_s z_down=downsurge_m "
        "A_thoma=thoma_area_m2 Ds_thoma=thoma_diameter_m",
    ),
    "hydrostatic_force": (
        "dam-force",
        "depth=depth_m widths=widths_m",
        "z_cp=height_of_action_m area=face_area_m2",
    ),
    "ideal_nozzle": ("nozzle", "", "P=jet_power_w e=specific_energy_j_kg"),
    "max_power": ("max-power", "", "C=resistance_s2_m5"),
    "penstock_nozzle": (
        "nozzle-flow",
        "d=nozzle_diameter_m",
        "Re_pipe=pipe_reynolds_number Re_jet=jet_reynolds_number",
    ),
    "pelton": (
        "pelton",
        "Vj=jet_velocity_m_s n=speed_rpm",
        "u=bucket_speed_m_s eta=efficiency eta_max=maximum_efficiency",
    ),
    "pelton_at_flow": ("pelton-plant", "n=speed_rpm", "d=jet_diameter_m"),
    "energy_cost": ("energy-cost", "", "cost=annual_cost"),
    "flow_correlation": (
        "flow-correlation",
        "x=gauge_flows_m3s y=site_flows_m3s x_new=gauge_flow_m3s",
        "intercept=intercept_m3s R2=r_squared y_new=site_flow_m3s",
    ),
    "design_flow": ("flow-duration", "", "Q=design_flow_m3s"),
    "baseload": (
        "baseload",
        "E_month=billed_energy_kwh days=billing_period_days night_hours=night_length_h P_hydro=power_w",
        "P_base=baseload_w",
    ),
    "penstock_route": (
        "penstock-route",
        "level_run=level_run_m map_distance=map_distance_m drop=drop_m stick=stick_length_m",
        "",
    ),
    "loss_value": ("loss-value", "dh=head_loss_m", "value=annual_value"),
    "weir": ("weir", "Q=flood_flow_m3s crest=crest_height_m", "h_over=head_over_crest_m wall=wall_height_m"),
    "intake": ("intake", "depth=opening_height_m", "width=width_m"),
    "headrace": (
        "headrace",
        "y=depth_m",
        "b=width_m Rh=hydraulic_radius_m S=slope Fr=froude_number y_crit=critical_depth_m y_sequent=sequent_depth_m",
    ),
    "headrace_flood": (
        "headrace-flood",
        "intake_width=opening_width_m intake_depth=opening_height_m",
        "y=depth_m",
    ),
    "spillway": (
        "spillway",
        "factor=flood_factor",
        "Q_flood=flood_flow_m3s crest=crest_height_m y=flood_depth_m",
    ),
    "settling_basin": (
        "settling-basin",
        "width=width_m vs=settling_velocity_m_s conc=silt_concentration_kg_m3",
        "silt=daily_silt_kg",
    ),
    "settling_velocity": (
        "settling-velocity",
        "d=grain_diameter_m s=specific_gravity",
        "vs=settling_velocity_m_s",
    ),
    "annual_energy": (
        "seasonal-energy",
        "months=season_months demand=annual_demand_kwh bill=annual_bill",
        "share=demand_share benefit=annual_benefit",
    ),
    "water_hammer": (
        "water-hammer",
        "e=wall_thickness_m E=wall_modulus_pa K_bulk=bulk_modulus_pa Tc=closure_time_s",
        "a=wave_speed_m_s T_crit=critical_time_s dH=surge_head_m",
    ),
    "wall_thickness": (
        "wall-thickness",
        "H_design=static_head_m sigma=allowable_stress_pa joint=joint_efficiency corrosion=corrosion_m",
        "p=pressure_pa t_hoop=thickness_for_pressure_m t_handling=thickness_for_handling_m t=thickness_m",
    ),
    "specific_speed": (
        "specific-speed",
        "frequency=frequency_hz",
        "n=speed_rpm ns=specific_speed nq=flow_specific_speed",
    ),
    "part_load": ("part-load", "", "eta=turbine_efficiency H_net=net_head_m"),
    "fdc_energy": (
        "annual-energy",
        "exceedance=exceedances Q_env=environmental_flow_m3s",
        "P_rated=rated_power_w",
    ),
    "finance": ("finance", "", "NPV=npv IRR=irr LCOE=lcoe_per_kwh"),
    "economic_diameter": ("economic-diameter", "c=pipe_price_per_m3", ""),
}


def read_inputs(calculator, quantities, own_names=""):
    inputs = {}
    for symbol, quantity in quantities.items():
        name = (INPUTS | pairs(own_names)).get(symbol, symbol)
        text = f"{str(quantity['value']).strip('[]')} {'' if quantity['unit'] == '1' else quantity['unit']}"
        inputs[name] = parse_input(text, calculator.parameters[name], Context("si"))
    return inputs


def sensitivity(parameter, change, **quantities):
    calculator = design.penstock_for_head_budget
    inputs = read_inputs(calculator, quantities)
    if parameter["value"] == "z_res_fixed_loss_fraction":
        head_m = inputs["reservoir_level_m"] - inputs["tailwater_level_m"]
        inputs["loss_fraction"] = 1 - inputs.pop("turbine_head_m") / head_m
    swept = INPUTS.get(parameter["value"], "reservoir_level")
    sweep = run_sweep(calculator, inputs, f"{swept}=0%, {change['value']:+}%", "si")
    if reason := sweep.points[1].refusal:
        raise design.ImpossibleDesignError(reason)
    return {"D_change": sweep.result_change(sweep.points[1])}


def screen(envelopes, **quantities):
    inputs = read_inputs(design.turbine_screen, quantities)
    table = design.turbine_screen(**inputs, envelopes=envelopes["value"].lower().replace(" ", "-")).turbines
    return {
        f"units_{name.title()}": units for name, units in zip(table["turbine"], table["units"], strict=True)
    }


def payback(capital_items, benefit, om):
    capital = design.capital_cost(equipment=capital_items["value"]).capital
    result = design.payback(capital, benefit["value"], om["value"])
    return {
        "capital": capital,
        "payback_gross": result.gross_payback_years,
        "payback_net": result.net_payback_years,
    }


COMPOSED = {"diameter_sensitivity": sensitivity, "turbine_screen": screen, "payback": payback}


def calculate(case):
    if case["calculator"] in COMPOSED:
        return COMPOSED[case["calculator"]](**case["inputs"])
    name, input_names, result_names = WIRING[case["calculator"]]
    values = CALCULATORS[name](**read_inputs(CALCULATORS[name], case["inputs"], input_names)).values()
    return {
        symbol: values[(RESULTS | pairs(result_names)).get(symbol, symbol)] for symbol in case["expected"]
    }


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["id"])
def test_worked_case(case):
    if "feasible" in case["expected"]:
        with pytest.raises(design.ImpossibleDesignError, match="head"):
            calculate(case)
    else:
        expected = {
            symbol: each["value"] * TO_SI.get(each["unit"], 1) for symbol, each in case["expected"].items()
        }
        assert calculate(case) == pytest.approx(expected, rel=case["rel_tol"], abs=0)
