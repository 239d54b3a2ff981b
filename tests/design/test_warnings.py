"""Each doubtful design is warned of, a sound one is not, and an impossible one is refused."""

import numpy as np
import pytest

from hydro_core import design

AUBURN_PIPE = (147.2, 3.505, 176.8)
HEADRACE = (0.06519, 0.1005, 0.015)
SOUND_TANK = {
    "flow_m3s": 10,
    "diameter_m": 2,
    "length_m": 500,
    "tank_diameter_m": 8,
    "head_loss_m": 2,
    "head_m": 80,
}


def tank(**changes):
    return design.surge_tank(**SOUND_TANK | changes)


DOUBTFUL = [
    ("cavitation", lambda: design.pipe_loss(*AUBURN_PIPE, 5e-5)),
    ("Minor losses are left out", lambda: design.penstock_diameter(147.2, 176.8, 5e-5, 6.85)),
    ("transition", lambda: design.pipe_loss(1e-4, 0.03, 10, 0)),
    ("check its unit", lambda: design.penstock_diameter(2, 600, 0.045, 3)),
    ("exit loss", lambda: design.fitting_losses(submerged_exits=1)),
    ("any single unit", lambda: design.turbine_screen(147.2, 99, envelopes="leach-2019")),
    ("outside every turbine", lambda: design.specific_speed(49, 92, 0.9, 60, 2)),
    ("kaplan envelope", lambda: design.part_load(5, 5, 300, turbine="kaplan")),
    ("gross water power", lambda: design.plant_power(147.2, 99)),
    ("No head loss", lambda: design.plant_power(147.2, 99, 0.9)),
    ("critical time", lambda: design.water_hammer(3, 500, 1, 0.01, 0.5)),
    ("30% is usual", lambda: design.water_hammer(3, 500, 1, 0.01, 8, head_m=100)),
    ("column may separate", lambda: design.water_hammer(3, 500, 1, 0.01, 2, head_m=100)),
    ("Thoma area", lambda: tank(tank_diameter_m=3)),
    ("no tank is stable", lambda: tank(head_loss_m=0)),
    ("cannot contain", lambda: tank(tank_height_m=15, pool_range_m=10)),
    ("draws air", lambda: tank(head_m=5)),
    ("full pool", lambda: design.wall_thickness(101, 3.5, 138e6, full_pool_head_m=197)),
    ("no margin for water hammer", lambda: design.wall_thickness(101, 3.5, 138e6)),
    ("more flow gives less power", lambda: design.pelton_plant(8.13, 200, 900, 0.8, 0, 0.8, 300)),
    ("uneconomic", lambda: design.pelton_plant(8.13, 200, 900, 1.0, 0, 0.8, 300)),
    ("not a design target", lambda: design.maximum_power(200, 900, 0.5, 0.012)),
    ("jet diameters", lambda: design.pelton_wheel(8.13, 59.21, 0.8, 300)),
    ("supercritical", lambda: design.headrace(0.0044, 1.5, 0.045, 0.015)),
    ("unsteady", lambda: design.headrace(1, 2, 0.5, 0.015)),
    ("too little freeboard", lambda: design.headrace(1, 1, 0.5, 0.015, wall_height_m=0.5)),
    ("no freeboard", lambda: design.weir(3.42, 2.5, 0.5)),
    ("will block", lambda: design.intake(0.0044, 0.5, 0.045)),
    ("coefficients fail", lambda: design.spillway(0.0044, 1.15, *HEADRACE)),
    ("side spillway", lambda: design.spillway(0.0044, 1.5, *HEADRACE)),
    ("major flood", lambda: design.spillway(0.0044, 1.5, *HEADRACE, major_flood_m3s=0.0075)),
    ("floor to 0.54 m", lambda: design.settling_basin(0.0044, 0.3, 0.02, 0.5)),
    *(
        (part, lambda: design.forebay(1, 0.7))
        for part in ("silt storage", "submergence", "air vent", "trash rack")
    ),
    ("no environmental flow", lambda: design.annual_energy([3, 2, 1], 2, 90, turbine="francis")),
    ("not a design flood", lambda: design.flow_duration([3, 2, 1], 0.5)),
    ("extrapolated", lambda: design.flow_correlation([1, 2, 3], [2, 3, 4], gauge_flow_m3s=9)),
    ("hides dry spells", lambda: design.flow_correlation([1, 2, 3], [2, 3, 4])),
    ("beyond the plant's life", lambda: design.payback(41_000, 1265, 1240)),
    ("consumes 98", lambda: design.payback(41_000, 1265, 1240)),
    ("never comes", lambda: design.finance(100, 20, 10, 1, 0.05, 10)),
    ("left out: civil works, freight", lambda: design.capital_cost(equipment=[1], penstock=[2])),
    ("left out: nothing is allowed", lambda: design.finance(100, 0, 100, 1, 0.05, 10)),
]
SOUND = [
    lambda: design.penstock_diameter(2, 600, 5e-5, 3, minor_loss=0.7, head_m=100),
    tank,
    lambda: design.pelton_wheel(0.3125, 62.17, 0.8, 350),
    lambda: design.finance(5e6, 125e3, 7.5e6, 0.09, 0.07, 30),
    lambda: design.water_hammer(3, 500, 1, 0.01, 20, head_m=100),
    lambda: design.plant_power(2, 100, 0.9, head_loss_m=3),
    lambda: design.headrace(1, 1, 0.5, 0.015, wall_height_m=0.8),
    lambda: design.forebay(
        1, 0.7, submergence_m=1.6, silt_storage_m=0.5, air_vent_diameter_m=0.1, rack_area_m2=2
    ),
    lambda: design.flow_duration(np.linspace(1, 9, 4000), 0.5, environmental_flow_m3s=1),
]
IMPOSSIBLE = [
    ("`head loss` must be above 0 m, not -2 m", lambda: design.penstock_diameter(2, 600, 0, -2)),
    ("must be a finite number", lambda: design.penstock_diameter(np.nan, 600, 0, 2)),
    ("whole head", lambda: design.penstock_diameter(2, 600, 0, 50, head_m=50)),
    ("No pipe with a roughness", lambda: design.penstock_diameter(0.01, 10, 1.5, 50)),
    ("would fill a pipe", lambda: design.pipe_loss(0.0044, 0.1, 411, 0.15)),
    ("either the turbine head", lambda: design.penstock_for_head_budget(2, 600, 0, head_m=50)),
    ("whole head", lambda: tank(head_loss_m=80)),
    ("no surge tank", lambda: tank(tank_diameter_m=1e6)),
    ("at most 100%", lambda: design.plant_power(1, 10, 1.5)),
    ("outrun the jet", lambda: design.pelton_wheel(1, 20, 0.8, 300)),
    ("wider than the pipe", lambda: design.nozzle_flow(200, 900, 0.5, 0.6, 0)),
    ("even", lambda: design.specific_speed(49, 92, 0.9, 60, 27)),
    ("No turbine's envelope", lambda: design.turbine_selection(500, 1000, 50)),
    ("either a turbine", lambda: design.part_load(1, 2, 100)),
    (
        "must reach 1",
        lambda: design.part_load(1, 2, 100, curve_loads=[20, 100], curve_efficiencies=[0.7, 0.9]),
    ),
    ("must fall", lambda: design.annual_energy([1, 2], 2, 90, turbine="francis", exceedances=[0, 1])),
    ("above the opening", lambda: design.intake(1, 0.5, 0.5)),
    ("three widths", lambda: design.hydrostatic_force(10, [1, 2])),
    ("never vary", lambda: design.flow_correlation([1, 1, 1], [1, 2, 3])),
    ("with dates", lambda: design.monthly_flows([1, 2, 3], 0.5)),
    ("whole number", lambda: design.finance(100, 0, 100, 1, 0.05, 2.5)),
    ("no finite power", lambda: design.plant_power(1e200, 1e200)),
    ("do not fit together", lambda: design.plant_power([1, 2], [1, 2, 3])),
    ("one design at a time", lambda: design.turbine_screen([1, 2], 10)),
]


@pytest.mark.parametrize(("phrase", "calculate"), DOUBTFUL, ids=[phrase for phrase, _ in DOUBTFUL])
def test_doubtful(phrase, calculate):
    assert any(phrase in str(warning) for warning in calculate().warnings)


@pytest.mark.parametrize("calculate", SOUND)
def test_sound(calculate):
    assert calculate().warnings == ()


@pytest.mark.parametrize(("phrase", "calculate"), IMPOSSIBLE, ids=[phrase for phrase, _ in IMPOSSIBLE])
def test_impossible(phrase, calculate):
    with pytest.raises(design.ImpossibleDesignError, match=phrase):
        calculate()


def test_a_warning_on_an_array_quotes_the_element_at_fault_in_the_readers_units():
    (warning,) = design.pipe_loss([1, 9.144 * np.pi / 4], 1, 100, 0, minor_loss=1).warnings
    assert "9.144 m/s" in warning.text("si")
    assert "30 ft/s" in warning.text("us")
