"""The daily water balance of a pond and the energy of its release (Fukatsu, section 3.1).

A day is three steps: `supply` turns rain into inflow and need, `route` moves the water, and
`generate` gives the energy. Everything is an array; see pond_arrays.py.
"""

from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np

from tameike.physics import hydraulics, paddy
from tameike_analytics.pond.pond_arrays import Calendar, Floats, PondArrays

Operation = Literal["irrigation", "spill"]

SHORTAGE_M3 = 1e-6
"""Less than this is rounding."""
_NONE: Floats = np.zeros(1)


class Water(NamedTuple):
    inflow_m3: Floats
    evaporation_m3: Floats
    seepage_m3: Floats
    spill_m3: Floats
    """Over capacity, whether it then takes the spillway or the turbine."""
    release_m3: Floats
    shortage_m3: Floats
    storage_m3: Floats
    """At the day's end."""


class Output(NamedTuple):
    energy_kwh: Floats
    generating_h: Floats
    head_hours: Floats
    """Net head × hours of generation."""
    turbined_spill_m3: Floats


def runoff_m3(arrays: PondArrays, rain_mm: Floats, runoff_mm: Floats | None) -> Floats:
    """By the runoff coefficient, unless a model's runoff is given."""
    if runoff_mm is None:
        return rain_mm * arrays.inflow_m3_per_mm
    return runoff_mm * arrays.catchment_m3_per_mm


def supply(
    arrays: PondArrays, rain_mm: Floats, demand_mm: Floats, runoff_mm: Floats | None = None
) -> tuple[Floats, Floats]:
    """The day's inflow, and the release that the paddies need after effective rain."""
    inflow_m3 = runoff_m3(arrays, rain_mm, runoff_mm)
    if arrays.base_flow_m3 is not None:
        inflow_m3 = inflow_m3 + arrays.base_flow_m3
    need_mm = paddy.need_mm(demand_mm, rain_mm, arrays.intake.rain_share)
    return inflow_m3, need_mm * arrays.release_m3_per_mm


def route(
    arrays: PondArrays,
    storage_m3: Floats,
    inflow_m3: Floats,
    need_m3: Floats,
    full_m3: Floats | None = None,
) -> Water:
    """Take in the inflow, lose what evaporates and seeps, spill, then release what is needed.

    It spills over `full_m3`, which by default is the capacity.
    """
    gathered = storage_m3 + inflow_m3
    losses = [_NONE, _NONE]
    if arrays.evaporation_m is not None or arrays.seepage_m is not None:
        area_m2 = arrays.basin.area_m2(arrays.basin.depth_m(storage_m3))
        for index, rate_m in enumerate((arrays.evaporation_m, arrays.seepage_m)):
            if rate_m is not None:
                losses[index] = np.minimum(rate_m * area_m2, gathered)
                gathered = gathered - losses[index]
    held = np.minimum(gathered, arrays.capacity_m3 if full_m3 is None else full_m3)
    spill = gathered - held
    if arrays.intake.spill_feeds_paddies:
        need_m3 = np.maximum(need_m3 - spill, 0.0)
    release = np.minimum(need_m3, np.maximum(held - arrays.lowest_m3, 0.0))
    return Water(inflow_m3, losses[0], losses[1], spill, release, need_m3 - release, held - release)


def generate(arrays: PondArrays, water: Water, operation: Operation = "irrigation") -> Output:
    """The release is spread over the intake hours, at the level halfway through it.

    In spill operation, water over capacity fills the turbine's idle hours and then its spare
    flow. The pond's storage is the same either way, so the paddies lose nothing by it.
    """
    hours, (flow, depth) = arrays.intake.hours_per_day, _flow_and_depth(arrays, water)
    if operation == "irrigation":
        return Output(*_run_turbine(arrays, flow, depth, hours), _NONE)

    full_m = arrays.basin.depth_m(water.storage_m3 + water.release_m3)  # on a day that spills
    design = best_flow_m3s(arrays)
    idle_h = np.where(flow > 0, 24 - hours, 24.0)
    idle_m3 = np.minimum(water.spill_m3, design * idle_h * 3600)
    added = np.minimum((water.spill_m3 - idle_m3) / (hours * 3600), np.maximum(design - flow, 0))
    added = added * (flow > 0)
    # A little water is run off at the turbine's least flow, for fewer hours.
    idle_flow = np.maximum(idle_m3 / np.maximum(idle_h * 3600, 1), arrays.turbine.min_flow_m3s)
    run_h = idle_m3 / np.maximum(idle_flow * 3600, 1e-30)
    by_day = _run_turbine(arrays, flow + added, depth, hours)
    when_idle = _run_turbine(arrays, idle_flow, full_m, run_h)
    energy, generating, head_hours = (a + b for a, b in zip(by_day, when_idle, strict=True))
    return Output(energy, generating, head_hours, idle_m3 + added * hours * 3600)


def best_flow_m3s(arrays: PondArrays) -> Floats:
    """For a full pond with water to spare: the design flow, unless that gives less power."""
    head_m = arrays.basin.depth_m(arrays.capacity_m3) + arrays.bed_above_turbine_m
    best = hydraulics.most_power_flow_m3s(head_m, np.maximum(arrays.resistance_s2m5, 1e-30))
    return np.asarray(np.minimum(arrays.design_flow_m3s, best))


def irrigation_kwh(arrays: PondArrays, water: Water) -> Floats:
    """`generate`'s energy alone, for when there are very many ponds."""
    watts, _ = _watts_and_head(arrays, *_flow_and_depth(arrays, water))
    return watts * (arrays.intake.hours_per_day / 1000)


def _flow_and_depth(arrays: PondArrays, water: Water) -> tuple[Floats, Floats]:
    flow_m3s = water.release_m3 * (1 / (arrays.intake.hours_per_day * 3600))
    return flow_m3s, arrays.basin.depth_m(water.storage_m3 + 0.5 * water.release_m3)


def _watts_and_head(arrays: PondArrays, flow_m3s: Floats, depth_m: Floats) -> tuple[Floats, Floats]:
    taken = arrays.turbine.intake_m3s(flow_m3s)
    loss = hydraulics.head_loss_m(taken, arrays.resistance_s2m5)
    head = np.maximum(hydraulics.net_head_m(depth_m, arrays.bed_above_turbine_m, loss), 0.0)
    efficiency = arrays.turbine.efficiency(taken, arrays.efficiency)
    return hydraulics.power_w(taken, head, efficiency), head


def _run_turbine(
    arrays: PondArrays, flow_m3s: Floats, depth_m: Floats, hours: Floats | float
) -> tuple[Floats, Floats, Floats]:
    watts, head = _watts_and_head(arrays, flow_m3s, depth_m)
    running_h: Floats = np.where(watts > 0, hours, 0.0)
    return watts * (hours / 1000), running_h, head * running_h


def run(arrays: PondArrays, storage_m3: Floats, calendar: Calendar) -> Iterator[Water]:
    """Day after day from a starting storage."""
    for n, rain_mm in enumerate(calendar.rain_mm):
        runoff_mm, full_m3 = (None if array is None else array[n] for array in calendar[2:])
        supplied = supply(arrays, rain_mm, calendar.demand_mm[n], runoff_mm)
        water = route(arrays, storage_m3, *supplied, full_m3)
        storage_m3 = water.storage_m3
        yield water


def when_full_m3(arrays: PondArrays, calendar: Calendar) -> Floats:
    """On the calendar's first day."""
    return arrays.capacity_m3 if calendar.full_m3 is None else calendar.full_m3[0]


def stacked(days: list[Water]) -> Water:
    """Several days as one Water, with the day first in each array."""
    shape = days[-1].storage_m3.shape
    columns = zip(*days, strict=True)
    return Water(*(np.stack([np.broadcast_to(day, shape) for day in column]) for column in columns))
