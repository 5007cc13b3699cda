"""A simulated keeper, who follows the intake plan the way a person does."""

from dataclasses import dataclass
from datetime import date, datetime
from functools import lru_cache
from random import Random

from tameike.site import Pond
from tameike.site.days import ONE_DAY
from tameike_simulator.weather import Weather


@dataclass(frozen=True)
class Habits:
    lateness_min: tuple[float, float] = (-30, 40)
    """The earliest and the latest that the gate is opened; closing is its mirror."""
    stops_at_rain_mm: float = 4
    flow_spread: float = 0.1
    adjusts_by_day: float = 0.0
    """The chance that the flow is changed by hand in the course of a day."""
    shuts_for_spill: bool = False


class Keeper:
    def __init__(
        self,
        pond: Pond,
        weather: Weather,
        seed: int,
        *,
        all_year: bool = False,
        habits: Habits | None = None,
    ) -> None:
        auto = pond.intake.mode == "auto"
        self._intake = pond.intake.in_mode("continuous") if auto else pond.intake
        self._peak_m3s = self._intake.peak_flow_m3s(pond.paddy_ha)
        self._weather = weather
        self._name = f"keeper {seed} {pond.id}"
        self._all_year = all_year
        self._habits = habits or Habits()
        self._leaves_it_to_the_spillway = False
        self._plan = lru_cache(maxsize=4)(self._make_plan)

    def flow_m3s(self, t: int, rain_today_mm: float, over_crest_m: float) -> float:
        """The flow that the gate is set for."""
        moment = datetime.fromtimestamp(t, self._weather.zone)
        share, opens_late_min, closes_early_min, change_min, change = self._plan(moment.date())
        minute = moment.hour * 60 + moment.minute
        if self._intake.mode == "intermittent" and rain_today_mm >= self._habits.stops_at_rain_mm:
            return 0.0
        if self._habits.shuts_for_spill and self._intake.mode == "continuous":
            self._leaves_it_to_the_spillway = over_crest_m > (
                -0.03 if self._leaves_it_to_the_spillway else 0.01
            )
            if self._leaves_it_to_the_spillway:
                return 0.0
        if self._intake.hours_per_day < 24:
            since_opening = (minute - self._intake.window[0] - opens_late_min) % 1440
            if since_opening >= self._intake.hours_per_day * 60 - opens_late_min - closes_early_min:
                return 0.0
        return share * self._peak_m3s * (change if minute >= change_min else 1)

    def _make_plan(self, day: date) -> tuple[float, float, float, float, float]:
        if not (self._all_year or self._intake.irrigates_on(day)):
            return 0.0, 0.0, 0.0, 0.0, 1.0
        habits, spread = self._habits, self._habits.flow_spread
        random = Random(f"{self._name} {day}")
        if self._intake.mode == "continuous":
            # The gate is touched about every fourth day (Fukatsu, section 2.3).
            share = Random(f"{self._name} {day.toordinal() // 4}").uniform(
                1 - 0.8 * spread, 1 + 0.8 * spread
            )
        else:
            yesterday_mm = self._weather.daily_rain_mm(day - ONE_DAY)
            share = random.uniform(1 - spread, 1 + spread) * (yesterday_mm < 30)
            share *= 0.75 if yesterday_mm >= 10 else 1.0
        share *= 1 + self._intake.puddling_mm_on(day) / self._intake.duty_mm
        early, late = habits.lateness_min
        timing = random.uniform(early, late), random.uniform(-late, -early)
        change = (
            random.uniform(1 - spread, 1 + spread) if random.random() < habits.adjusts_by_day else 1
        )
        return share, *timing, random.uniform(480, 960), change
