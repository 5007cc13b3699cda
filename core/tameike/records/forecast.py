"""A forecast as it is kept, and how the kept ones fared against what was then measured."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass
from datetime import date, timedelta
from statistics import fmean
from typing import NamedTuple

from tameike.records.day import COMPLETE, Day

SHORT_DAYS = 14


class Range(NamedTuple):
    """The values that 10%, 50% and 90% of outcomes fall below."""

    p10: float
    p50: float
    p90: float


@dataclass(frozen=True)
class Learned:
    """One setting beside what the measurements say of it."""

    configured: float
    learned: float | None
    days: int
    days_left_out: int
    """Days that looked like a fault, and so taught nothing."""

    @property
    def value(self) -> float:
        return self.configured if self.learned is None else self.learned


@dataclass(frozen=True)
class Forecast:
    """From the midnight that starts `issued`. Each list has an entry for each day from then."""

    issued: date
    late: bool
    """Made after its day, to fill in for downtime; still from only what was known then."""
    intake: str
    start_storage_m3: float
    lowest_storage_m3: float
    season_days: int
    """To the end of the season under way, or of the next."""
    past_years: int
    weather_days: int
    error_days: int
    """How many measured days the model's own error was drawn from; with 0 it is left out."""
    energy_kwh: list[Range]
    """Summed from the start."""
    storage_m3: list[Range]
    """At the day's end."""
    shortage_chance: list[float]
    """Of at least one shortage day so far."""
    days_to_limit: dict[str, int | None]
    """By p10, p50 and p90; None where the lowest usable level is not reached."""
    learned: dict[str, Learned]

    def to_json(self) -> str:
        return json.dumps(asdict(self) | {"issued": self.issued.isoformat()})

    @classmethod
    def from_json(cls, text: str) -> "Forecast":
        fields = json.loads(text)
        fields["issued"] = date.fromisoformat(fields["issued"])
        fields["learned"] = {name: Learned(**one) for name, one in fields["learned"].items()}
        for name in ("energy_kwh", "storage_m3"):
            fields[name] = [Range(*entry) for entry in fields[name]]
        return cls(**fields)


class Score(NamedTuple):
    quantity: str
    horizon: str
    forecasts: int
    within_band: float
    """The share of outcomes between P10 and P90; ideally 0.8."""
    mean_error: float
    """Of P50, unsigned."""


def score(
    forecasts: Iterable[Forecast], days: Mapping[date, Day], capacity_m3: float
) -> list[Score]:
    """Only outcomes that were measured whole are scored. A spilling pond counts as full."""
    outcomes: dict[tuple[str, str], list[tuple[Range, float]]] = {}
    for forecast in forecasts:
        for horizon, length in (("14_days", SHORT_DAYS), ("season", forecast.season_days)):
            rows = [days.get(forecast.issued + timedelta(days=n)) for n in range(length + 1)]
            energies = [_whole_energy_kwh(row) for row in rows[:-1]]
            if None not in energies:
                pair = forecast.energy_kwh[length - 1], sum(filter(None, energies))
                outcomes.setdefault(("energy_kwh", horizon), []).append(pair)
            if rows[-1] and rows[-1].start_storage_m3 is not None:
                pair = forecast.storage_m3[length - 1], min(rows[-1].start_storage_m3, capacity_m3)
                outcomes.setdefault(("storage_m3", horizon), []).append(pair)
    return [
        Score(
            *key,
            len(pairs),
            fmean(band.p10 <= seen <= band.p90 for band, seen in pairs),
            fmean(abs(band.p50 - seen) for band, seen in pairs),
        )
        for key, pairs in sorted(outcomes.items())
    ]


def _whole_energy_kwh(row: Day | None) -> float | None:
    if row is None:
        return None
    kwh, coverage = row.energy(metered=row.energy_kwh is not None)
    return kwh if coverage >= COMPLETE else None
