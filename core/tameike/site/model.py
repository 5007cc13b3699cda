"""A site as the rest of the code sees it: checked, with every default filled in."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal
from zoneinfo import ZoneInfo

from tameike import hydraulics
from tameike.errors import InputError, excerpt, suggest
from tameike.intake import Intake
from tameike.rating import Rating
from tameike.site.dated import ALWAYS, Dated


@dataclass(frozen=True, kw_only=True)
class Pipe:
    length_m: float
    diameter_m: float
    manning_n: float = 0.010  # smooth PVC or polyethylene
    minor_loss: float = 1.5

    @cached_property
    def resistance_s2m5(self) -> float:
        return hydraulics.pipe_resistance_s2m5(
            self.length_m, self.diameter_m, self.manning_n, self.minor_loss
        )


@dataclass(frozen=True, kw_only=True)
class PressureGauge:
    kind: Literal["absolute", "vented"] = "absolute"
    above_bed_m: float = 0.0


@dataclass(frozen=True, kw_only=True)
class Calibration:
    """The true value is scale × the raw value + offset."""

    offset: float = 0.0
    scale: float = 1.0


@dataclass(frozen=True, kw_only=True)
class Pond:
    id: str
    name: str
    capacity_m3: float
    dam_height_m: float
    catchment_km2: float
    paddy_ha: float
    full_depth_m: float
    full_area_m2: float
    pipe: Pipe
    efficiency: float = 0.5  # Fukatsu, section 2.2
    runoff_coefficient: float = 0.66  # Fukatsu, section 3.1
    bed_above_turbine_m: float = 0.0
    reserve_fraction: float = 0.0
    evaporation_mm_per_day: float = 0.0
    intake: Intake = field(default_factory=Intake)
    pressure_gauges: Dated[PressureGauge] = Dated((ALWAYS,), (PressureGauge(),))  # noqa: RUF009
    ratings: Dated[Rating] = field(default_factory=Dated)
    calibrations: dict[str, Dated[Calibration]] = field(default_factory=dict)
    """By the name of the measurement."""
    fingerprint: str = field(default="", compare=False)
    """Changes with any setting in the site file that its readings or days depend on."""

    @cached_property
    def storage_exponent(self) -> float:
        return hydraulics.storage_exponent(self.capacity_m3, self.full_depth_m, self.full_area_m2)

    def storage_m3(self, depth_m: float) -> float:
        return hydraulics.storage_m3(
            max(depth_m, 0.0), self.capacity_m3, self.full_depth_m, self.storage_exponent
        )

    def depth_m(self, storage_m3: float) -> float:
        return hydraulics.depth_m(
            max(storage_m3, 0.0), self.capacity_m3, self.full_depth_m, self.storage_exponent
        )


@dataclass(frozen=True, kw_only=True)
class Site:
    name: str | None
    timezone: ZoneInfo
    ponds: dict[str, Pond]

    def pond(self, pond_id: str) -> Pond:
        if pond_id not in self.ponds:
            raise InputError(
                f"the site file has no pond {excerpt(pond_id)}. {suggest(pond_id, self.ponds)}"
            )
        return self.ponds[pond_id]
