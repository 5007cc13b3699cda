from math import pi

import numpy as np
import pytest
from pytest import approx

from tameike.physics import hydraulics
from tameike.physics.basin import PowerBasin


def test_friction_matches_the_worked_values_for_ogatas_pipe():
    assert hydraulics.friction_factor(0.013, 0.4) == approx(0.02858, abs=1e-5)
    resistance = hydraulics.pipe_resistance_s2m5(50, 0.4, 0.013, minor_loss=0)
    assert hydraulics.head_loss_m(0.1, resistance) == approx(0.1154, abs=1e-4)


@pytest.mark.parametrize(("diameter", "flow"), [(0.1, 0.01), (0.3, 0.07), (1.0, 2.0)])
def test_pipe_loss_is_mannings_slope_plus_velocity_heads(diameter, flow):
    speed = flow / (pi * diameter**2 / 4)
    slope = (0.011 * speed / (diameter / 4) ** (2 / 3)) ** 2
    resistance = hydraulics.pipe_resistance_s2m5(40, diameter, 0.011, minor_loss=1.5)
    expected = 40 * slope + 1.5 * speed**2 / 19.6
    assert hydraulics.head_loss_m(flow, resistance) == approx(expected, rel=2e-3)


def test_a_cone_holds_a_third_of_its_cylinder_and_an_eighth_at_half_depth():
    area, depth = 3000.0, 6.0
    capacity = area * depth / 3
    cone = PowerBasin(capacity, depth, hydraulics.storage_exponent(capacity, depth, area))
    assert cone.storage_m3(3.0) == approx(capacity / 8)
    assert cone.area_m2(3.0) == approx(area / 4)
    assert cone.depth_m(np.array([capacity / 8, 0])) == approx([3, 0])


def test_power_matches_the_papers_mean_for_nanatani_in_2011():
    assert hydraulics.power_w(0.067, 6.5, 0.5) == approx(2130, abs=5)  # Table 3
