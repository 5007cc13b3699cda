"""Pond, pipe and turbine formulas, in SI units. Each takes floats or numpy arrays.

Depths are above the pond's bed; heads are above the turbine.
"""

from math import pi, sqrt
from typing import TYPE_CHECKING, TypeVar

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

Number = TypeVar("Number", float, "NDArray[np.float64]")

GRAVITY_MS2 = 9.8  # as in the source papers
WATER_KG_M3 = 1000.0


def water_column_m(gauge_kpa: Number) -> Number:
    """Height of the water that exerts a pressure over the air's: h = p / (ρ g)."""
    return gauge_kpa * 1000.0 / (WATER_KG_M3 * GRAVITY_MS2)


def storage_exponent(capacity_m3: float, full_depth_m: float, full_area_m2: float) -> float:
    """The n that gives the storage curve its surface area when full: n = A H / V.

    1 is a tank with upright walls, 2 a V-shaped valley, 3 a cone.
    """
    return full_area_m2 * full_depth_m / capacity_m3


def mean_depth_of_water_m(full_depth_m: float, exponent: float) -> float:
    """The height over the bed of a full pond's centre of mass."""
    return full_depth_m * exponent / (exponent + 1)


def usual_bore_m(flow_m3s: float) -> float:
    """The bore that carries a flow at 1 m/s."""
    return sqrt(4 * flow_m3s / pi)


def friction_factor(manning_n: float, diameter_m: float) -> float:
    """Darcy's f for a full pipe from Manning's n: f = 124.6 n² / D^(1/3).

    Ogata's eq. (10) prints D³, which does not follow from Manning's formula.
    """
    return 124.6 * manning_n**2 / float(diameter_m ** (1 / 3))


def pipe_resistance_s2m5(
    length_m: float, diameter_m: float, manning_n: float, minor_loss: float
) -> float:
    """The r in loss = r Q², from loss = (f L / D + K) v² / 2g.

    `minor_loss` is K, the sum of the entrance, bend and valve coefficients.
    """
    area_m2 = pi * diameter_m**2 / 4
    coefficient = friction_factor(manning_n, diameter_m) * length_m / diameter_m + minor_loss
    return coefficient / (2 * GRAVITY_MS2 * area_m2**2)


def head_loss_m(flow_m3s: Number, resistance_s2m5: Number) -> Number:
    """Friction and minor loss in the pipe."""
    return resistance_s2m5 * flow_m3s * flow_m3s


def most_power_flow_m3s(head_m: Number, resistance_s2m5: Number) -> Number:
    """The flow at which the pipe takes a third of the head. Past it, more water gives less."""
    flow_m3s: Number = (head_m / (3 * resistance_s2m5)) ** 0.5
    return flow_m3s


def submergence_m(flow_m3s: float, diameter_m: float, coefficient: float) -> float:
    """The water needed over an inlet's top to keep a vortex from drawing air: S = C v √D.

    Gordon's C is 0.54 for a symmetric approach and 0.72 for an asymmetric one.
    """
    return coefficient * flow_m3s / (pi * diameter_m**2 / 4) * sqrt(diameter_m)


def stopping_time_s(flow_m3s: float, length_m: float, diameter_m: float, rise_m: float) -> float:
    """How slowly a flow must be stopped to raise the head by no more than `rise_m`.

    Michaud's formula for a steady closing: rise = 2 L v / (g T).
    """
    return 2 * length_m * flow_m3s / (pi * diameter_m**2 / 4) / (GRAVITY_MS2 * rise_m)


def net_head_m(depth_m: Number, bed_above_turbine_m: Number, head_loss_m: Number) -> Number:
    """The water surface's height above the turbine, less the pipe's loss."""
    return depth_m + bed_above_turbine_m - head_loss_m


def power_w(flow_m3s: Number, net_head_m: Number, efficiency: Number) -> Number:
    """Electrical output P = ρ g Q H η. Fukatsu's eq. (1), which labels these watts as kW."""
    return WATER_KG_M3 * GRAVITY_MS2 * flow_m3s * net_head_m * efficiency
