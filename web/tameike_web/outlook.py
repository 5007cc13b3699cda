"""The newest forecast, shaped for the page."""

from dataclasses import asdict
from datetime import date, timedelta, tzinfo
from typing import Any

from tameike.records.forecast import SHORT_DAYS, Range
from tameike.site import Pond
from tameike.site.days import day_start
from tameike.store import Database, days
from tameike_app.pond_status import current_forecast


def outlook(db: Database, pond: Pond, zone: tzinfo, today: date) -> dict[str, Any] | None:
    forecast = current_forecast(db, pond, today)
    if forecast is None:
        return None

    def midnight(days_on: int) -> int:
        return day_start(forecast.issued + timedelta(days=days_on), zone)

    def at(length: int) -> dict[str, Any]:
        return {
            "last_day": midnight(length - 1),
            "energy_kwh": forecast.energy_kwh[length - 1],
            "shortage_chance": forecast.shortage_chance[length - 1],
        }

    start = forecast.start_storage_m3
    before = days.between(
        db, pond.id, forecast.issued - timedelta(days=SHORT_DAYS), forecast.issued
    )
    measured = {row.day: row.start_storage_m3 for row in before} | {forecast.issued: start}
    return {
        "t": [midnight(n) for n in range(-SHORT_DAYS, len(forecast.storage_m3) + 1)],
        "measured_m3": [
            measured.get(forecast.issued + timedelta(days=n)) for n in range(-SHORT_DAYS, 1)
        ],
        "storage_m3": [Range(start, start, start), *forecast.storage_m3],
        "energy_kwh": [Range(0, 0, 0), *forecast.energy_kwh],
        "issued": midnight(0),
        "lowest_m3": forecast.lowest_storage_m3,
        "short": at(SHORT_DAYS),
        "season": at(forecast.season_days),
        "limit_days": [None if n is None else midnight(n) for n in forecast.days_to_limit.values()],
        "past_years": forecast.past_years,
        "weather_days": forecast.weather_days,
        "learned": {name: asdict(one) for name, one in forecast.learned.items()},
    }
