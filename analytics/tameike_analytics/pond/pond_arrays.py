"""Ponds' figures as arrays, so that one pass steps any number of ponds or years side by side."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from datetime import date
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
        rows = [
            (
                pond.capacity_m3,
                pond.lowest_storage_m3,
                pond.runoff_coefficient * pond.catchment_km2 * 1000,
                pond.catchment_km2 * 1000,
                intake.release_m3_per_mm(pond.paddy_ha),
                pond.bed_above_turbine_m,
                pond.pipe.resistance_s2m5,
                pond.efficiency,
                pond.design_flow_m3s,
                pond.base_flow_m3s * 86_400,
                pond.evaporation_mm_per_day / 1000,
                pond.seepage_mm_per_day / 1000,
                pond.full_depth_m,
                pond.storage_exponent,
            )
            for pond in ponds
        ]
        named = dict(zip(_COLUMNS, np.array(rows, dtype=np.float64).T.copy(), strict=True))
        full_depth_m, exponents = named.pop("full_depth_m"), named.pop("exponent").round(12)
        # One shared exponent lets numpy take a square root, which is far quicker than a power.
        exponent: Any = exponents[0].item() if (exponents == exponents[0]).all() else exponents
        arrays: dict[str, Any] = {
            name: None if name in _OPTIONAL and not array.any() else array
            for name, array in named.items()
        }
        basin = first.survey or PowerBasin(named["capacity_m3"], full_depth_m, exponent)
        return cls(**arrays, basin=basin, intake=intake, turbine=first.turbine)


_COLUMNS = [*(field.name for field in fields(PondArrays)[:-3]), "full_depth_m", "exponent"]
_OPTIONAL = ("base_flow_m3", "evaporation_m", "seepage_m")


class Calendar(NamedTuple):
    """Arrays with the day first, which broadcast against a PondArrays' arrays."""

    rain_mm: Floats
    demand_mm: Floats
    """What the paddies use, before any rain."""
    runoff_mm: Floats | None = None
    """By the tank model, where that is used."""

    def for_many_ponds(self) -> "Calendar":
        runoff_mm = None if self.runoff_mm is None else self.runoff_mm[..., None]
        return Calendar(self.rain_mm[..., None], self.demand_mm[..., None], runoff_mm)


def demand_mm(intake: Intake, days: Sequence[date]) -> Floats:
    return np.array(
        [intake.duty_mm * intake.irrigates_on(day) + intake.puddling_mm_on(day) for day in days]
    )
