"""Ponds' figures as arrays, so that one pass steps any number of ponds or years side by side."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tameike.physics.basin import PowerBasin, SurveyedBasin
from tameike.physics.turbine import Turbine
from tameike.site import Pond
from tameike.site.intake import Intake

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class PondArrays:
    """Each array has an entry for each pond. What is None is 0 for all, and costs no time."""

    capacity_m3: Floats
    lowest_m3: Floats
    inflow_m3_per_mm: Floats
    catchment_m3_per_mm: Floats
    release_m3_per_mm: Floats
    bed_above_turbine_m: Floats
    resistance_s2m5: Floats
    efficiency: Floats
    design_flow_m3s: Floats
    base_flow_m3: Floats | None
    evaporation_m: Floats | None
    seepage_m: Floats | None
    basin: PowerBasin[Floats] | SurveyedBasin
    intake: Intake
    turbine: Turbine

    @classmethod
    def of(cls, ponds: Sequence[Pond], intake: Intake | None = None) -> "PondArrays":
        """The ponds share the first one's turbine and survey, and one intake of settled mode."""
        first = ponds[0]
        intake = intake or first.intake

        def each(name: str) -> Floats:
            return np.fromiter(map(attrgetter(name), ponds), np.float64, len(ponds))

        def unless_zero(array: Floats) -> Floats | None:
            return array if array.any() else None

        capacity_m3, catchment_km2 = each("capacity_m3"), each("catchment_km2")
        exponents = each("storage_exponent").round(12)
        # One shared exponent lets numpy take a square root, which is far quicker than a power.
        exponent: Any = exponents[0].item() if (exponents == exponents[0]).all() else exponents
        return cls(
            capacity_m3=capacity_m3,
            lowest_m3=each("lowest_storage_m3"),
            inflow_m3_per_mm=each("runoff_coefficient") * catchment_km2 * 1000,
            catchment_m3_per_mm=catchment_km2 * 1000,
            release_m3_per_mm=np.array([intake.release_m3_per_mm(pond.paddy_ha) for pond in ponds]),
            bed_above_turbine_m=each("bed_above_turbine_m"),
            resistance_s2m5=each("pipe.resistance_s2m5"),
            efficiency=each("efficiency"),
            design_flow_m3s=each("design_flow_m3s"),
            base_flow_m3=unless_zero(each("base_flow_m3s") * 86_400),
            evaporation_m=unless_zero(each("evaporation_mm_per_day") / 1000),
            seepage_m=unless_zero(each("seepage_mm_per_day") / 1000),
            basin=first.survey or PowerBasin(capacity_m3, each("full_depth_m"), exponent),
            intake=intake,
            turbine=first.turbine,
        )


class Calendar(NamedTuple):
    """Arrays with the day first, which broadcast against a PondArrays' arrays."""

    rain_mm: Floats
    demand_mm: Floats
    """What the paddies use, before any rain."""
    runoff_mm: Floats | None = None
    """By the tank model, where that is used."""
    full_m3: Floats | None = None
    """Where the full level changes with the season."""

    def for_many_ponds(self) -> "Calendar":
        rain_mm, demand_mm, *others = self
        more = (None if array is None else array[..., None] for array in others)
        return Calendar(rain_mm[..., None], demand_mm[..., None], *more)


def demand_mm(intake: Intake, days: Sequence[date]) -> Floats:
    return np.array(
        [
            intake.duty_mm_on(day) * intake.irrigates_on(day) + intake.puddling_mm_on(day)
            for day in days
        ]
    )


def full_m3(pond: Pond, days: Sequence[date]) -> Floats:
    return np.array([pond.full_m3_on(day) for day in days])
