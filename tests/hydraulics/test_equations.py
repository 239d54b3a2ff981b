import fluids
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hydro_core import hydraulics
from hydro_core.hydraulics.weirs import weir_head_m

pytestmark = pytest.mark.filterwarnings("error")


@given(st.floats(2300, 1e9), st.floats(0, 0.05))
def test_turbulent_friction_agrees_with_fluids(reynolds, roughness):
    expected = fluids.friction_factor(reynolds, roughness)
    assert hydraulics.darcy_friction_factor(reynolds, roughness) == pytest.approx(expected, rel=1e-10)


def test_laminar_loss_is_hagen_poiseuille():
    flow, diameter, length, viscosity = 1e-6, 0.01, 10, 1e-6
    expected = 128 * viscosity * length * flow / (np.pi * 9.81 * diameter**4)
    loss = hydraulics.pipe_head_loss_m(flow, diameter, length, 1e-4, viscosity_m2_s=viscosity)
    assert loss == pytest.approx(expected)


def test_pipe_loss_passes_rest_gaps_and_reverse_flow():
    loss = hydraulics.pipe_head_loss_m(np.array([0, np.nan, 0.0044, -0.0044]), 0.1016, 411, 0.15e-3)
    np.testing.assert_allclose(loss, [0, np.nan, 1.566, 1.566], rtol=1e-3)


def test_power_and_flow_invert_each_other_where_there_is_head():
    assert hydraulics.power_w(10, 100, 0.9) == pytest.approx(8.829e6)
    flows = hydraulics.flow_for_power_m3s(8.829e6, np.array([100, 0, -1, np.nan]), 0.9)
    np.testing.assert_allclose(flows, [10, np.nan, np.nan, np.nan])


def test_weir_flow_and_head():
    # ⅔ × 0.6 × 10 × 4.4294 × 8
    flows = hydraulics.weir_flow_m3s(np.array([4, 0, -1, np.nan]), 10, 0.6)
    np.testing.assert_allclose(flows, [141.74, 0, 0, np.nan], rtol=1e-4)
    assert weir_head_m(141.74, 10, 0.6) == pytest.approx(4, rel=1e-4)


def test_radial_gate_becomes_a_weir_once_its_lip_clears_the_water():
    flows = hydraulics.radial_gate_flow_m3s(4, np.array([0, 3, 4, 9, np.nan]), 10, 0.6)
    np.testing.assert_allclose(flows, [0, 141.74 * 7 / 8, 141.74, 141.74, np.nan], rtol=1e-4)


def test_orifice_flow():
    flows = hydraulics.orifice_flow_m3s(np.array([4, -1, np.nan]), 2, 0.6)
    np.testing.assert_allclose(flows, [10.631, 0, np.nan], rtol=1e-4)
