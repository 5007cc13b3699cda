"""The daily water balance of a pond and the energy of its release (Fukatsu, section 3.1).

Everything is an array, so one pass steps any number of ponds or years side by side.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tameike import hydraulics
from tameike.site import Pond

Floats = NDArray[np.float64]

_EFFECTIVE_SHARE, _EFFECTIVE_FROM_MM, _EFFECTIVE_UP_TO_MM = 0.8, 5.0, 80.0


@dataclass(frozen=True)
class Basins:
    """The figures of one or more ponds, each with a settled intake mode."""

    capacity_m3: Floats
    full_depth_m: Floats
    full_area_m2: Floats
    exponent: Floats
    reserve_m3: Floats
    inflow_m3_per_mm: Floats
    evaporation_m: Floats
    duty_mm: Floats
    release_m3_per_mm: Floats
    heeds_rain: Floats
    hours: Floats
    bed_above_turbine_m: Floats
    resistance_s2m5: Floats
    efficiency: Floats

    @classmethod
    def of(cls, ponds: Sequence[Pond]) -> "Basins":
        rows = [
            (
                pond.capacity_m3,
                pond.full_depth_m,
                pond.full_area_m2,
                pond.storage_exponent,
                pond.reserve_fraction * pond.capacity_m3,
                pond.runoff_coefficient * pond.catchment_km2 * 1000,
                pond.evaporation_mm_per_day / 1000,
                pond.intake.duty_mm,
                pond.intake.release_m3_per_mm(pond.paddy_ha),
                pond.intake.mode == "intermittent",
                pond.intake.hours_per_day,
                pond.bed_above_turbine_m,
                pond.pipe.resistance_s2m5,
                pond.efficiency,
            )
            for pond in ponds
        ]
        return cls(*np.array(rows, dtype=np.float64).T.copy())

    def depth_m(self, storage_m3: Floats) -> Floats:
        return hydraulics.depth_m(storage_m3, self.capacity_m3, self.full_depth_m, self.exponent)


class Balance(NamedTuple):
    """One day's flows, or a stack of days with the day first."""

    inflow_m3: Floats
    evaporation_m3: Floats
    spill_m3: Floats
    release_m3: Floats
    shortage_m3: Floats
    storage_m3: Floats
    """At the day's end."""
    generating_h: Floats
    net_head_m: Floats
    energy_kwh: Floats


def effective_rain_mm(rain_mm: Floats) -> Floats:
    """The rain that spares irrigation, by the usual Japanese planning rule."""
    counted = _EFFECTIVE_SHARE * np.minimum(rain_mm, _EFFECTIVE_UP_TO_MM)
    return np.where(rain_mm >= _EFFECTIVE_FROM_MM, counted, 0.0)


def step(basins: Basins, storage_m3: Floats, rain_mm: Floats, irrigating: Floats) -> Balance:
    """One day: take in the runoff, lose evaporation, spill, then release what the paddies need.

    `irrigating` is 1 on a day of irrigation and 0 on any other.
    """
    inflow = rain_mm * basins.inflow_m3_per_mm
    area = hydraulics.surface_area_m2(
        basins.depth_m(storage_m3), basins.full_area_m2, basins.full_depth_m, basins.exponent
    )
    evaporation = np.minimum(basins.evaporation_m * area, storage_m3 + inflow)
    gathered = storage_m3 + inflow - evaporation
    held = np.minimum(gathered, basins.capacity_m3)

    need_mm = np.maximum(basins.duty_mm - basins.heeds_rain * effective_rain_mm(rain_mm), 0.0)
    need = irrigating * need_mm * basins.release_m3_per_mm
    release = np.minimum(need, np.maximum(held - basins.reserve_m3, 0.0))

    flow = release / (basins.hours * 3600)
    loss = hydraulics.head_loss_m(flow, basins.resistance_s2m5)
    halfway = basins.depth_m(held - release / 2)
    head = np.maximum(hydraulics.net_head_m(halfway, basins.bed_above_turbine_m, loss), 0.0)
    energy = hydraulics.power_w(flow, head, basins.efficiency) * basins.hours / 1000
    return Balance(
        inflow_m3=inflow,
        evaporation_m3=evaporation,
        spill_m3=gathered - held,
        release_m3=release,
        shortage_m3=need - release,
        storage_m3=held - release,
        generating_h=np.where(energy > 0, basins.hours, 0.0),
        net_head_m=head,
        energy_kwh=energy,
    )


def run(basins: Basins, storage_m3: Floats, rain_mm: Floats, irrigating: Floats) -> Balance:
    """Day after day from a starting storage. `rain_mm` and `irrigating` have the day first."""
    days = []
    for rain_today, irrigating_today in zip(rain_mm, irrigating, strict=True):
        days.append(step(basins, storage_m3, rain_today, irrigating_today))
        storage_m3 = days[-1].storage_m3
    return Balance(*(np.stack(np.broadcast_arrays(*column)) for column in zip(*days, strict=True)))
