"""The paper's map of power: what a small plant would give at each cell."""

from itertools import product
from math import hypot

import numpy as np
from numpy.typing import NDArray

from tameike.physics import hydraulics
from tameike_planning.flood.cells import Floats
from tameike_planning.flood.scenario import Plant


def gross_head_m(
    level_m: Floats, places: tuple[NDArray[np.intp], ...], cell_m: tuple[float, float], run_m: float
) -> Floats:
    """The surface's greatest fall over `run_m` from each place, in any of eight directions."""
    rows, columns = places
    steepest = np.zeros(len(rows))
    for down, right in product((-1, 0, 1), repeat=2):
        if stride_m := hypot(right * cell_m[0], down * cell_m[1]):
            reach = max(round(run_m / stride_m), 1)
            to_rows, to_columns = rows + down * reach, columns + right * reach
            within = (to_rows >= 0) & (to_rows < level_m.shape[0])
            within &= (to_columns >= 0) & (to_columns < level_m.shape[1])
            fall_m = level_m[places] - level_m[to_rows * within, to_columns * within]
            steepest = np.fmax(steepest, fall_m * within / (reach * stride_m))
    return steepest * run_m


def plant_power_w(flow_m3s: Floats, head_m: Floats, plant: Plant) -> Floats:
    """The plant takes no more than the flow that loses a third of the head: more gives less."""
    resistance = hydraulics.pipe_resistance_s2m5(
        plant.length_m, plant.diameter_m, plant.manning_n, minor_loss=0
    )
    taken_m3s = np.minimum(flow_m3s, hydraulics.most_power_flow_m3s(head_m, np.asarray(resistance)))
    net_m = head_m - hydraulics.head_loss_m(taken_m3s, np.asarray(resistance))
    return hydraulics.power_w(taken_m3s, net_m, np.asarray(plant.efficiency))
