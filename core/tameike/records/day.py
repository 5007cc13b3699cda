"""A day at a pond: what was measured beside what the pond model gives."""

from datetime import date
from typing import NamedTuple

COMPLETE = 0.9
"""The coverage from which a day's total stands for the whole day."""


class Day(NamedTuple):
    day: date
    energy_kwh: float | None
    energy_coverage: float
    expected_kwh: float | None
    expected_coverage: float
    release_m3: float | None
    flowing_h: float | None
    gauge_rain_mm: float | None
    gauge_coverage: float
    start_storage_m3: float | None
    rain_mm: float | None = None
    rain_source: str | None = None
    model_kwh: float | None = None
    model_release_m3: float | None = None
    model_end_storage_m3: float | None = None
    other_release_m3: float | None = None
    inflow_m3: float | None = None

    def energy(self, *, metered: bool) -> tuple[float | None, float]:
        """Energy and its coverage: the meter's, or for a pond with none, what the gauges imply."""
        if metered:
            return self.energy_kwh, self.energy_coverage
        return self.expected_kwh, self.expected_coverage
