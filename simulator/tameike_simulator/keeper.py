"""A simulated keeper, who follows the intake plan the way a person does."""

from datetime import date, datetime
from functools import lru_cache
from random import Random

from tameike.days import ONE_DAY
from tameike.site import Pond
from tameike_simulator.weather import Weather


class Keeper:
    def __init__(self, pond: Pond, weather: Weather, seed: int, *, all_year: bool = False) -> None:
        auto = pond.intake.mode == "auto"
        self._intake = pond.intake.in_mode("continuous") if auto else pond.intake
        self._peak_m3s = self._intake.peak_flow_m3s(pond.paddy_ha)
        self._weather = weather
        self._name = f"keeper {seed} {pond.id}"
        self._all_year = all_year
        self._plan = lru_cache(maxsize=4)(self._make_plan)

    def flow_m3s(self, t: int, rain_today_mm: float) -> float:
        """The flow that the gate is set for."""
        moment = datetime.fromtimestamp(t, self._weather.zone)
        share, opens_late_min, closes_early_min = self._plan(moment.date())
        minute = moment.hour * 60 + moment.minute
        if self._intake.mode == "intermittent" and rain_today_mm >= 4:
            return 0.0
        if self._intake.hours_per_day < 24:
            since_opening = (minute - self._intake.window[0] - opens_late_min) % 1440
            if since_opening >= self._intake.hours_per_day * 60 - opens_late_min - closes_early_min:
                return 0.0
        return share * self._peak_m3s

    def _make_plan(self, day: date) -> tuple[float, float, float]:
        if not (self._all_year or self._intake.irrigates_on(day)):
            return 0.0, 0.0, 0.0
        random = Random(f"{self._name} {day}")
        if self._intake.mode == "continuous":
            # The gate is touched about every fourth day (Fukatsu, section 2.3).
            share = Random(f"{self._name} {day.toordinal() // 4}").uniform(0.92, 1.08)
        else:
            yesterday_mm = self._weather.daily_rain_mm(day - ONE_DAY)
            share = random.uniform(0.9, 1.1) * (yesterday_mm < 30)
            share *= 0.75 if yesterday_mm >= 10 else 1.0
        share *= 1 + self._intake.puddling_mm_on(day) / self._intake.duty_mm
        return share, random.uniform(-30, 40), random.uniform(-40, 30)
