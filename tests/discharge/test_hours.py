"""Hours worked out by hand. The forebay rises from 100 m by 1 m an hour, over a tailwater of 50 m."""

import numpy as np
import pytest

UNIT = "head,power,flow\n40,0,20\n40,100,320\n60,0,10\n60,100,210\n"
GATE = "elevation,opening,flow\n100,0,0\n100,2,100\n104,0,0\n104,2,180\n"


@pytest.fixture
def dam(small):
    def run(project, units="", log="", levels="00:00,100,50 01:00,101,50 02:00,102,50"):
        for name, header, rows in (("all", "Z,T", levels), ("units", "MW,MIN", units), ("log", "GATE", log)):
            small.write(
                f"raw/{name}.csv", f"time,{header}\n" + "".join(f"2023-01-01 {row}\n" for row in rows.split())
            )
        small.write("unit.csv", UNIT)
        small.write("gate.csv", GATE)
        small.readings = None
        small.settings["projects"] = {
            "dam": {"forebay": "Z", "tailwater": "T", "surface_area": "36 ha"} | project
        }
        small.run()
        return small.view("device_discharge")

    return run


RATED = {"turbines": {"G1": {"power": "MW", "minutes": "MIN", "rating": "unit.csv"}}}
GATED = {"gates": {"S1": {"opening": "GATE", "rating": "gate.csv"}}}
BY_EFFICIENCY = {"power": "MW", "efficiency": 0.9}


def test_an_hour_with_a_unit_start_and_a_gate_move(dam, small):
    flows = dam(RATED | GATED, "01:00,0,0 02:00,20,20", "00:00,0 01:15,1")
    # 60 MW at 51.5 m is 200 − 0.575 × 70 = 159.75 m³/s, for a third of the hour.
    # The gate is open for three quarters of it, at a mean level of 101.625 m: 66.25 m³/s.
    assert flows["flow_m3s"].tolist() == pytest.approx([0, 53.25, 0, 49.6875])
    assert flows["rating"].tolist() == ["unit.csv"] * 2 + ["gate.csv"] * 2
    assert small.inflow("dam")["local_inflow_m3s"].tolist() == pytest.approx([100, 202.9375])


def test_finer_readings_are_used_at_their_own_step(dam):
    halves = "00:30,0,0 01:00,100,30 01:30,0,0 02:00,0,0"
    # Only the second half hour runs, at a head of 50.75 m: (320 − 0.5375 × 110) / 2.
    assert dam(RATED, halves)["flow_m3s"].tolist() == pytest.approx([130.4375, 0])


def test_missing_power_is_not_zero(dam):
    flows = dam(RATED, "01:00,50,60 02:00,-9999,60")
    assert np.isnan(flows["flow_m3s"][1])
    assert flows["quality"].tolist() == ["good", "missing"]


def test_a_look_up_outside_the_table_is_extended_and_flagged(dam):
    flows = dam(GATED, log="00:00,2", levels="00:00,103,50 01:00,104,50 02:00,105,50")
    assert flows["flow_m3s"].tolist() == pytest.approx([170, 190])
    assert flows[["quality", "outside_rating"]].to_numpy().tolist() == [["good", False], ["suspect", True]]


def test_each_hour_names_the_version_in_force(dam, small):
    small.write("new.csv", GATE.replace("100\n", "110\n").replace("180", "190"))
    versions = [{"from": "2020-01-01", "file": "gate.csv"}, {"from": "2023-01-01 01:00", "file": "new.csv"}]
    flows = dam({"gates": {"S1": {"opening": "GATE", "rating": versions}}}, log="00:00,2")
    assert flows["flow_m3s"].tolist() == pytest.approx([110, 140])
    assert flows["rating"].tolist() == ["gate.csv from 2020-01-01", "new.csv from 2023-01-01"]


def test_a_new_storage_curve_is_no_water(dam, small):
    small.write("old.csv", "elevation,storage\n100,0\n110,3600000\n")
    small.write("new.csv", "elevation,storage\n100,50000000\n110,57200000\n")
    versions = [{"from": "2020-01-01", "file": "old.csv"}, {"from": "2023-01-01 01:00", "file": "new.csv"}]
    dam({"surface_area": None, "storage_curve": versions, "releases": {"fish": {"flow": 5}}})
    assert small.inflow("dam")["local_inflow_m3s"].tolist() == pytest.approx([105, 205])


def test_openings_in_percent_are_shares_of_the_travel(dam, small):
    small.settings["tags"] = {"GATE": {"unit": "%"}}
    assert dam(GATED, log="00:00,50")["flow_m3s"].tolist() == pytest.approx([55, 65])


@pytest.mark.parametrize(
    ("project", "flow_m3s"),
    [
        ({"turbines": {"G": BY_EFFICIENCY}}, 50e6 / (0.9 * 9810 * 50.5)),
        ({"spillways": {"W": {"weir": {"crest": 99.5, "width": 10}}}}, 2 / 3 * 0.7 * 10 * 4.42945),
        ({"outlets": {"O": {"orifice": {"centre": 84.5, "area": 2}}}}, 0.6 * 2 * 4.42945 * 4),
        (
            {"gates": {"S": {"opening": "GATE", "radial": {"sill": 96.5, "width": 3}}}},
            1.4 * 4.42945 * (8 - 1),
        ),
        ({"releases": {"R": {"tag": "MW"}}}, 50),
    ],
)
def test_formulas(dam, project, flow_m3s):
    assert dam(project, "01:00,50,60 02:00,50,60", "00:00,3")["flow_m3s"][0] == pytest.approx(
        flow_m3s, rel=1e-5
    )


def test_a_penstock_and_a_tailwater_curve_each_take_their_share_of_the_head(dam, small):
    small.write("tail.csv", "flow [m3/s],elevation [m]\n0,50\n200,52\n")
    unit = BY_EFFICIENCY | {"penstock": {"length": 0, "diameter": 5, "minor_loss": 1}}
    project = {"turbines": {"G": unit}, "tailwater": None, "tailwater_curve": "tail.csv"}
    flow = dam(project, "01:00,50,60 02:00,50,60")["flow_m3s"][0]
    head_m = 100.5 - (50 + flow / 100) - (flow / 19.63495) ** 2 / 19.62
    assert 0.9 * 9810 * flow * head_m == pytest.approx(50e6, rel=1e-5)


def test_diversions_and_evaporation_leave_the_pool_and_not_by_the_river(dam, small):
    dam(
        {
            "releases": {"R": {"flow": 5}},
            "diversions": {"D": {"flow": 2}},
            "evaporation": {"rate": "24 mm/day"},
        }
    )
    assert small.view("discharge")[["outflow_m3s", "withdrawal_m3s"]].iloc[0].tolist() == pytest.approx(
        [5, 2.1]
    )
    assert small.inflow("dam")["local_inflow_m3s"].iloc[0] == pytest.approx(107.1)
