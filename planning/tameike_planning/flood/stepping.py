"""Take adaptive steps over the wet cells and their neighbours, and leave dry ground alone."""

from math import ceil, sqrt

import numpy as np
from numba import njit, prange
from numpy.typing import NDArray

from tameike.physics.hydraulics import GRAVITY_MS2
from tameike_planning.flood.cells import DRY_M, Cells, Floats, Record, inlined, kernel
from tameike_planning.flood.surface import UPDATE, come_to_rest, crossings_per_s, drag_per_m, sweep

Indices = NDArray[np.int64]

COURANT = 0.9


def longest_step_s(dx_m: float, dy_m: float, source_ms: float) -> float:
    """For water that is about to move: a film on a steep slope, or the first of an inflow."""
    size_m = min(dx_m, dy_m)
    filling_s = (size_m**2 / (4 * GRAVITY_MS2 * max(source_ms, 1e-12))) ** (1 / 3)
    return min(2 * sqrt(size_m / GRAVITY_MS2), float(filling_s))


def mixing_per_s(dx_m: float, dy_m: float, viscosity_m2s: float) -> float:
    """What viscosity adds to the rate that limits the step."""
    return 2 * viscosity_m2s * (1 / dx_m**2 + 1 / dy_m**2)


@kernel
def relist(cells: Cells, listed: Indices, settings: Record) -> tuple[int, float]:
    """List afresh the cells that need work. Gives their count and the most crossings a second."""
    stride, count, fastest = settings.stride, 0, 0.0
    for at in range(stride, len(cells) - stride):
        cell = cells[at]
        cell.surrounded = _has_water(cell)
        needed = cell.surrounded or (cell.depth_m > 0 and settings.alpha > 0)
        for other in (at - 1, at + 1, at - stride, at + stride):
            needed = needed or _has_water(cells[other])
        if needed:
            listed[count] = at
            count += 1
        elif cell.listed:
            come_to_rest(cell)
            for face in (cell.x, cell.y):
                face.flow_m2s = face.along_m3s2 = face.across_m3s2 = 0.0
                face.push_before_m3s2 = face.push_after_m3s2 = 0.0
        cell.listed = needed
        if cell.depth_m > DRY_M:
            cell.drag_per_m = drag_per_m(cell.manning_n, cell.depth_m)
            fastest = max(fastest, crossings_per_s(cell, settings))
    return count, fastest


@inlined
def _has_water(cell: Record) -> bool:
    return bool(cell.depth_m > DRY_M or cell.source_ms > 0)


@inlined
def _surround(cells: Cells, listed: Indices, count: int, stride: int) -> int:
    """Add the neighbours of cells that have just got wet."""
    for position in range(count):
        at = listed[position]
        if cells[at].depth_m > DRY_M and not cells[at].surrounded:
            cells[at].surrounded = True
            for other in (at - 1, at + 1, at - stride, at + stride):
                if not cells[other].listed:
                    cells[other].listed = True
                    listed[count] = other
                    count += 1
    return count


@njit(parallel=True)
def _share_out(stage: int, cells: Cells, listed: Indices, settings: Cells, found: Floats) -> None:
    parts, count = len(found), len(listed)
    for part in prange(parts):
        first = np.int64(part) * count // parts
        last = (np.int64(part) + 1) * count // parts
        found[part, 0], found[part, 1] = sweep(stage, cells, listed[first:last], settings[0])


@kernel
def advance(
    cells: Cells,
    listed: Indices,
    count: int,
    fastest: float,
    settings: Cells,
    found: Floats,
    until_s: float,
    longest_s: float,
    mixing: float,
    most_steps: int,
) -> tuple[int, int, float]:
    """Step toward `until_s`, with a thread for each row of `found`, which is scratch space.

    Gives the steps taken, and the new count and fastest rate.
    """
    clock, steps = settings[0], 0
    while clock.time_s < until_s and steps < most_steps:
        left_s = until_s - clock.time_s
        needed = ceil(left_s * max((fastest + mixing) / COURANT, 1 / longest_s))
        clock.step_s = left_s / needed
        for stage in range(UPDATE + 1):
            _share_out(stage, cells, listed[:count], settings, found)
        fastest = spread = 0.0
        for part in range(len(found)):
            fastest, spread = max(fastest, found[part, 0]), spread + found[part, 1]
        if spread:
            count = _surround(cells, listed, count, clock.stride)
        clock.time_s = until_s if needed == 1 else clock.time_s + clock.step_s
        steps += 1
    return steps, count, fastest
