"""A forecast as it is kept, and how the kept ones fared against what was then measured."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field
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


class Outcome(NamedTuple):
    """The energy up to a day's end, and the storage then. None where it cannot be said."""

    energy_kwh: float | None
    storage_m3: float | None


_UNKNOWN = Outcome(None, None)


class Baselines(NamedTuple):
    trend: Outcome
    """Last week, carried on."""
    climatology: Outcome
    """The same dates in past years."""


@dataclass(frozen=True)
class Learned:
    """One setting beside what the measurements say of it."""

    configured: float
    learned: float | None
    days: int
    days_left_out: int
    """Days on which it stood idle, and which so taught nothing."""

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
    baselines: dict[str, Baselines] = field(default_factory=dict)
    """By horizon, as they stood on the day."""

    def to_json(self) -> str:
        return json.dumps(asdict(self) | {"issued": self.issued.isoformat()})

    @classmethod
    def from_json(cls, text: str) -> "Forecast":
        fields = json.loads(text)
        fields["issued"] = date.fromisoformat(fields["issued"])
        fields["learned"] = {name: Learned(**one) for name, one in fields["learned"].items()}
        for name in ("energy_kwh", "storage_m3"):
            fields[name] = [Range(*entry) for entry in fields[name]]
        kept = fields.get("baselines", {}).items()
        fields["baselines"] = {name: Baselines(Outcome(*a), Outcome(*b)) for name, (a, b) in kept}
        return cls(**fields)


class Score(NamedTuple):
    quantity: str
    horizon: str
    forecasts: int
    within_band: float
    """The share of outcomes between P10 and P90; ideally 0.8."""
    mean_error: float
    """Of P50, unsigned."""
    compared: int = 0
    """How many of the forecasts had both baselines. The three errors below are of those alone."""
    compared_error: float | None = None
    trend_error: float | None = None
    climatology_error: float | None = None


class Case(NamedTuple):
    """One forecast of one quantity, with what came."""

    band: Range
    seen: float
    trend: float | None
    climatology: float | None


def score(
    forecasts: Iterable[Forecast], days: Mapping[date, Day], capacity_m3: float
) -> list[Score]:
    """Only outcomes that were measured whole are scored. A spilling pond counts as full."""
    cases: dict[tuple[str, str], list[Case]] = {}
    for forecast in forecasts:
        for horizon, length in (("14_days", SHORT_DAYS), ("season", forecast.season_days)):
            came = _measured(days, forecast.issued, length, capacity_m3)
            simple = forecast.baselines.get(horizon, Baselines(_UNKNOWN, _UNKNOWN))
            for name, seen, trend, usual in zip(Outcome._fields, came, *simple, strict=True):
                if seen is not None:
                    case = Case(getattr(forecast, name)[length - 1], seen, trend, usual)
                    cases.setdefault((name, horizon), []).append(case)
    return [_summed(*key, own) for key, own in sorted(cases.items())]


def _measured(days: Mapping[date, Day], first: date, length: int, capacity_m3: float) -> Outcome:
    *rows, after = (days.get(first + timedelta(days=n)) for n in range(length + 1))
    energies, end_m3 = list(map(_whole_energy_kwh, rows)), after.start_storage_m3 if after else None
    return Outcome(
        None if None in energies else sum(filter(None, energies)),
        None if end_m3 is None else min(end_m3, capacity_m3),
    )


def _summed(quantity: str, horizon: str, cases: list[Case]) -> Score:
    errors = [
        (abs(band.p50 - seen), abs(trend - seen), abs(usual - seen))
        for band, seen, trend, usual in cases
        if trend is not None and usual is not None
    ]
    return Score(
        quantity,
        horizon,
        len(cases),
        fmean(case.band.p10 <= round(case.seen, 2) <= case.band.p90 for case in cases),
        fmean(abs(case.band.p50 - case.seen) for case in cases),
        len(errors),
        *map(fmean, zip(*errors, strict=True)),
    )


def _whole_energy_kwh(row: Day | None) -> float | None:
    if row is None:
        return None
    kwh, coverage = row.energy(metered=row.energy_kwh is not None)
    return kwh if coverage >= COMPLETE else None
