"""One MUSCL-Hancock step of the shallow-water equations, in three sweeps over listed cells.

Within a sweep no cell writes what another reads, so the cells may be shared among threads in
any way and give the same result to the last bit.
"""

from math import exp, log, sqrt

import numpy as np
from numpy.typing import NDArray

from tameike.physics.hydraulics import GRAVITY_MS2
from tameike_planning.flood.cells import DRY_M, GROUND, OUTLET, Cells, Record, inlined, kernel
from tameike_planning.flood.faces import STILL_MS, cross
from tameike_planning.flood.soil import drained_m

PREDICT, CROSS, UPDATE = 0, 1, 2
LEAST_OUTLET_SLOPE = 0.001
SPEED_DEPTH_M = 0.01
"""The speed of thinner water is not recorded."""


@kernel
def sweep(
    stage: int, cells: Cells, listed: NDArray[np.int64], settings: Record
) -> tuple[float, bool]:
    """After UPDATE: the most cells crossed in a second, and whether water reached new ground."""
    stride, fastest, spread = settings.stride, 0.0, False
    if stage == PREDICT:
        for at in listed:
            _predict(
                cells[at], cells[at - 1], cells[at + 1], cells[at - stride], cells[at + stride],
                settings,
            )  # fmt: skip
    elif stage == CROSS:
        mix_x = settings.viscosity_m2s / settings.dx_m
        mix_y = settings.viscosity_m2s / settings.dy_m
        for at in listed:
            cell, east, south = cells[at], cells[at + 1], cells[at + stride]
            cross(cell, east, cell.x, east.x, cell.y.half_speed_ms, east.y.half_speed_ms, mix_x)
            cross(cell, south, cell.y, south.y, cell.x.half_speed_ms, south.x.half_speed_ms, mix_y)
    else:
        for at in listed:
            cell = cells[at]
            _update(cells, at, settings)
            if cell.depth_m > DRY_M:
                fastest = max(fastest, crossings_per_s(cell, settings))
                spread |= not cell.surrounded
    return fastest, spread


@inlined
def crossings_per_s(cell: Record, settings: Record) -> float:
    wave_ms = sqrt(GRAVITY_MS2 * cell.depth_m)
    along_x: float = (abs(cell.x.speed_ms) + wave_ms) / settings.dx_m
    along_y: float = (abs(cell.y.speed_ms) + wave_ms) / settings.dy_m
    return along_x + along_y


@inlined
def _minmod(back: float, ahead: float) -> float:
    return max(min(back, ahead), 0.0) + min(max(back, ahead), 0.0)


@inlined
def _slopes(
    cell: Record,
    back: Record,
    ahead: Record,
    axis: Record,
    along_ms: tuple[float, float],
    across_ms: tuple[float, float, float],
    size_m: float,
) -> None:
    """Limited slopes along one axis. A cell beside dry ground has none."""
    axis.d_level_m = axis.d_depth_m = axis.d_along_ms = axis.d_across_ms = 0.0
    if min(back.depth_m, ahead.depth_m) > DRY_M:
        level_m = cell.bed_m + cell.depth_m
        axis.d_level_m = _minmod(
            level_m - (back.bed_m + back.depth_m), (ahead.bed_m + ahead.depth_m) - level_m
        )
        axis.d_depth_m = _minmod(cell.depth_m - back.depth_m, ahead.depth_m - cell.depth_m)
        axis.d_along_ms = _minmod(axis.speed_ms - along_ms[0], along_ms[1] - axis.speed_ms)
        axis.d_across_ms = _minmod(across_ms[1] - across_ms[0], across_ms[2] - across_ms[1])
        # The bed implied for a much thinner cell downhill would dam this one, whose water would
        # then gather speed on its slope without ever leaving.
        downhill_m = ahead.depth_m if axis.d_level_m < 0 else back.depth_m
        fall_m = min(abs(axis.d_level_m), abs(axis.d_level_m - axis.d_depth_m))
        if downhill_m < min(cell.depth_m / 2, fall_m):
            axis.d_level_m = axis.d_depth_m = 0.0
    # Water on its way out feels the ground go on falling, or it would back up at the edge.
    elif ahead.kind == OUTLET and back.depth_m > DRY_M and axis.speed_ms > STILL_MS:
        axis.d_level_m = -max(back.bed_m - cell.bed_m, LEAST_OUTLET_SLOPE * size_m)
    elif back.kind == OUTLET and ahead.depth_m > DRY_M and axis.speed_ms < -STILL_MS:
        axis.d_level_m = max(ahead.bed_m - cell.bed_m, LEAST_OUTLET_SLOPE * size_m)


@inlined
def _after_friction(speed_ms: float, drag_s_m: float) -> float:
    """The share of a speed that is left: the root of v + drag v² = speed, stable at any step."""
    return 2 / (1 + sqrt(1 + 4 * drag_s_m * speed_ms))


@inlined
def drag_per_m(manning_n: float, depth_m: float) -> float:
    """Manning's bed friction slows water by this times its speed squared: g n² / h^(4/3)."""
    return GRAVITY_MS2 * manning_n * manning_n * exp(-4 / 3 * log(depth_m))


@inlined
def _predict(
    cell: Record, west: Record, east: Record, north: Record, south: Record, settings: Record
) -> None:
    """The cell's slopes, and its state half a step on."""
    x, y, depth_m = cell.x, cell.y, cell.depth_m
    cell.held_m = depth_m
    if depth_m <= DRY_M:
        if cell.half_depth_m > 0:
            come_to_rest(cell)
        return
    u, v = x.speed_ms, y.speed_ms
    along, across = (west.x.speed_ms, east.x.speed_ms), (west.y.speed_ms, v, east.y.speed_ms)
    _slopes(cell, west, east, x, along, across, settings.dx_m)
    along, across = (north.y.speed_ms, south.y.speed_ms), (north.x.speed_ms, u, south.x.speed_ms)
    _slopes(cell, north, south, y, along, across, settings.dy_m)

    half_s = settings.step_s / 2
    per_x, per_y = half_s / settings.dx_m, half_s / settings.dy_m
    fall_m = per_x * (u * x.d_depth_m + depth_m * x.d_along_ms)
    fall_m += per_y * (v * y.d_depth_m + depth_m * y.d_along_ms)
    half_u = u - per_x * (u * x.d_along_ms + GRAVITY_MS2 * x.d_level_m) - per_y * v * y.d_across_ms
    half_v = v - per_y * (v * y.d_along_ms + GRAVITY_MS2 * y.d_level_m) - per_x * u * x.d_across_ms
    left = _after_friction(sqrt(half_u * half_u + half_v * half_v), cell.drag_per_m * half_s)
    cell.half_depth_m = max(depth_m - fall_m, depth_m / 2)
    x.half_speed_ms, y.half_speed_ms = half_u * left, half_v * left


@inlined
def come_to_rest(cell: Record) -> None:
    """Clear what a dry cell's neighbours would read from it."""
    cell.half_depth_m = 0.0
    for axis in (cell.x, cell.y):
        axis.half_speed_ms = axis.d_level_m = axis.d_depth_m = 0.0
        axis.d_along_ms = axis.d_across_ms = 0.0


@inlined
def _affordable(cells: Cells, at: int, stride: int, per_x: float, per_y: float) -> float:
    """The share of its outflows that a cell has the water for."""
    cell = cells[at]
    asked_m = per_x * (max(cell.x.flow_m2s, 0.0) - min(cells[at - 1].x.flow_m2s, 0.0))
    asked_m += per_y * (max(cell.y.flow_m2s, 0.0) - min(cells[at - stride].y.flow_m2s, 0.0))
    return 1.0 if asked_m <= cell.held_m else cell.held_m / asked_m


@inlined
def _update(cells: Cells, at: int, settings: Record) -> None:
    stride, step_s = settings.stride, settings.step_s
    cell = cells[at]
    east, south, west, north = cell.x, cell.y, cells[at - 1].x, cells[at - stride].y
    moving = abs(east.flow_m2s) + abs(south.flow_m2s) + abs(west.flow_m2s) + abs(north.flow_m2s)
    if moving + cell.depth_m + cell.source_ms == 0:
        return
    per_x, per_y = step_s / settings.dx_m, step_s / settings.dy_m
    own = _affordable(cells, at, stride, per_x, per_y) if cell.kind == GROUND else 1.0
    e = _affordable(cells, at + 1, stride, per_x, per_y) if east.flow_m2s < 0 else own
    w = _affordable(cells, at - 1, stride, per_x, per_y) if west.flow_m2s > 0 else own
    s = _affordable(cells, at + stride, stride, per_x, per_y) if south.flow_m2s < 0 else own
    n = _affordable(cells, at - stride, stride, per_x, per_y) if north.flow_m2s > 0 else own
    east.passed_m2 += e * east.flow_m2s * step_s
    south.passed_m2 += s * south.flow_m2s * step_s
    gain_m = per_x * (w * west.flow_m2s - e * east.flow_m2s)
    gain_m += per_y * (n * north.flow_m2s - s * south.flow_m2s)
    if cell.kind != GROUND:
        cell.lost_m += gain_m
        return

    depth_m = max(cell.held_m + gain_m, 0.0) + cell.source_ms * step_s
    weight = GRAVITY_MS2 * cell.half_depth_m
    flow_x = cell.held_m * east.speed_ms + per_y * (n * north.across_m3s2 - s * south.across_m3s2)
    flow_x += per_x * (
        (w * west.along_m3s2 + west.push_after_m3s2)
        - (e * east.along_m3s2 + east.push_before_m3s2)
        - weight * east.d_level_m
    )
    flow_y = cell.held_m * south.speed_ms + per_x * (w * west.across_m3s2 - e * east.across_m3s2)
    flow_y += per_y * (
        (n * north.along_m3s2 + north.push_after_m3s2)
        - (s * south.along_m3s2 + south.push_before_m3s2)
        - weight * south.d_level_m
    )
    if own < 1 or depth_m < cell.held_m / 5:
        # What momentum is left in a cell that all but emptied is mostly error.
        flow_x, flow_y = depth_m * east.half_speed_ms, depth_m * south.half_speed_ms
    _settle(cell, depth_m, flow_x, flow_y, settings)


@inlined
def _settle(cell: Record, depth_m: float, x_m2s: float, y_m2s: float, settings: Record) -> None:
    """Apply friction and infiltration, and keep the cell's records."""
    speed_ms = per_m = 0.0
    if depth_m > DRY_M:
        cell.drag_per_m = drag_per_m(cell.manning_n, depth_m)
        per_m = 1 / depth_m
        speed_ms = sqrt(x_m2s * x_m2s + y_m2s * y_m2s) * per_m
        left = _after_friction(speed_ms, cell.drag_per_m * settings.step_s)
        speed_ms, per_m = speed_ms * left, per_m * left
    cell.x.speed_ms, cell.y.speed_ms = x_m2s * per_m, y_m2s * per_m
    if settings.alpha > 0:
        room_m = max(settings.pore_depth_m - cell.unsaturated_m - cell.saturated_m, 0.0)
        soaked_m = min(drained_m(depth_m, settings.alpha, settings.step_s), room_m)
        cell.unsaturated_m += soaked_m
        depth_m -= soaked_m
    cell.depth_m = depth_m
    cell.max_depth_m = max(cell.max_depth_m, depth_m)
    if depth_m > SPEED_DEPTH_M:
        cell.max_speed_ms = max(cell.max_speed_ms, speed_ms)
        cell.max_flow_m2s = max(cell.max_flow_m2s, speed_ms * depth_m)
    if depth_m >= cell.flooded_at_m:
        cell.arrival_s = min(cell.arrival_s, settings.time_s + settings.step_s)
