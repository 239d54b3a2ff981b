import numpy as np
import pytest

from hydro_core.errors import UsageError
from hydro_core.hydraulics.channel import CrossSection, build_channel
from hydro_core.hydraulics.channel.sections import area_and_conveyance


def section(points, chainage=0.0):
    return CrossSection(chainage, *np.array(points, dtype=float).T)


def manning_factor(area, perimeter):
    return area * (area / perimeter) ** (2 / 3)


COMPOUND = [(0, 9), (0, 4), (300, 4), (303, 0), (343, 0), (346, 4), (546, 4), (546, 9)]


@pytest.mark.parametrize(
    ("points", "level", "area", "perimeter"),
    [
        ([(0, 8), (6, 0), (16, 0), (22, 8)], 4, 52, 20),
        ([(0, 0), (10, 0)], 3, 30, 16),
        ([(0, 4), (3, 0), (6, 4)], 6, 24, 14),
        (COMPOUND, 4, 172, 50),
    ],
    ids=["trapezoid", "rectangle", "walls above the survey", "bank full"],
)
def test_a_simple_section_matches_the_hand_calculation(points, level, area, perimeter):
    got = area_and_conveyance(section(points), np.array([level]))
    assert np.ravel(got) == pytest.approx([area, manning_factor(area, perimeter)])


def test_flood_plains_convey_apart_from_the_main_channel():
    area, conveyance = area_and_conveyance(section(COMPOUND), np.array([5.0]))
    assert area == pytest.approx(218 + 300 + 200)
    parts = manning_factor(218, 50) + manning_factor(300, 301) + manning_factor(200, 201)
    assert conveyance == pytest.approx(parts)


def test_conveyance_never_falls_as_water_rises_over_rough_ground():
    ground = np.abs(np.linspace(-6, 6, 60)) + np.random.default_rng(1).normal(0, 1, 60).round()
    _, conveyance = area_and_conveyance(CrossSection(0, np.arange(60.0) * 9, ground), np.linspace(-3, 9, 500))
    assert conveyance[0] == 0 < conveyance[-1]
    assert (np.diff(conveyance) >= 0).all()


def test_the_volume_of_a_sloping_rectangle_is_that_of_its_wedge():
    channel = build_channel([section([(0, 0), (50, 0)], 1000), section([(0, 10), (50, 10)], 0)])
    assert channel.flat_volume_m3(np.array([-1.0, 5, 12])) == pytest.approx([0, 62_500, 350_000], rel=1e-3)


@pytest.mark.parametrize(
    "points", [[(0, 1)], [(0, 1), (5, 0), (2, 1)], [(0, 1), (0, 0)], [(0, np.nan), (1, 0)]]
)
def test_an_impossible_section_is_refused(points):
    with pytest.raises(UsageError, match="section"):
        section(points)


def test_a_channel_needs_two_chainages():
    with pytest.raises(UsageError, match="two sections"):
        build_channel([section(COMPOUND), section(COMPOUND)])
