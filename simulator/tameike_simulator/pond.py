"""A simulated pond, stepped every few minutes.

It is not the daily model: rain soaks a soil store and reaches the pond with a lag, the spillway
is a weir, water seeps away, and the turbine and the weir differ a little from the site file.
"""

import math
from random import Random

from tameike.physics import hydraulics
from tameike.physics.measurements import Measured
from tameike.physics.rating import level_for_m
from tameike.site import Pond
from tameike.site.days import day_of, day_start
from tameike_simulator.faults import Faults
from tameike_simulator.keeper import Habits, Keeper
from tameike_simulator.outlet import VOLTS, Outlet
from tameike_simulator.weather import Weather

STEP_S = 300
_SOIL_MM = 60.0
_SOIL_DRYING_S = 9 * 86_400
_QUICK_S, _SLOW_S = 5 * 3600, 12 * 86_400  # how long runoff takes to arrive
_CHANNEL_LAG_S = 15
_SEEPAGE_MM_PER_DAY = 0.5
_WEIR_COEFFICIENT = 1.7  # broad-crested, m^0.5/s


class SimulatedPond:
    def __init__(
        self,
        pond: Pond,
        weather: Weather,
        start: int,
        seed: int,
        *,
        all_year: bool = False,
        habits: Habits | None = None,
        noise: float = 1.0,
    ) -> None:
        """`noise` scales the sensors' own: 5 mm in the pond, 1 mm in the channel, 1% on power."""
        self.pond = pond
        self.faults = Faults()
        self.outlet: Outlet | None = None
        """Where a node drives the valve, in the keeper's place."""
        self._channel_m3s = 0.0
        self._noise_scale = noise
        self._stuck_kpa: float | None = None
        self._peak_m3s = pond.peak_flow_m3s
        hours = 24 if pond.intake.mode == "auto" else pond.intake.hours_per_day
        self._mean_m3s = self._peak_m3s * hours / 24
        self._weather = weather
        self._keeper = Keeper(pond, weather, seed, all_year=all_year, habits=habits)
        truth = Random(f"truth {seed} {pond.id}")
        self._lowest_m3 = pond.lowest_storage_m3
        self._efficiency_error = truth.uniform(0.95, 1.02)
        self._rating_error = truth.uniform(0.98, 1.02)
        self._noise = Random(f"noise {seed} {pond.id} {start}")
        self._soil_mm, self._quick_m3, self._slow_m3 = _SOIL_MM / 2, 0.0, 0.0
        self._day, self._rain_today_mm = day_of(start, weather.zone), 0.0
        self.t = start
        self.storage_m3 = pond.capacity_m3
        self.flow_m3s = self.power_w = 0.0
        self.energy_wh = self.rain_mm = self.inflow_m3 = self.outflow_m3 = 0.0
        self._set_gate()

    def advance_to(self, t: int) -> None:
        while self.t < t:
            self._step(min(STEP_S, t - self.t))

    def sense(self) -> Measured:
        """What the sensors are exposed to at this moment, with their noise."""
        pond, faults = self.pond, self.faults

        def noise(mean: float, sd: float) -> float:
            return self._noise.gauss(mean, sd * self._noise_scale)

        air_kpa = self._weather.air_kpa(self.t)
        gauge = pond.pressure_gauges.at(self.t) or pond.pressure_gauges.items[0]
        column_m = pond.depth_m(self.storage_m3) - gauge.above_bed_m + faults.pond_offset_m
        pond_kpa = max(0.0, column_m + noise(0, 0.005)) / hydraulics.water_column_m(1.0)
        channel_m = None
        if rating := pond.ratings.at(self.t):
            channel_m = level_for_m(rating.curve, self._channel_m3s * self._rating_error)
            # With no flow, a puddle stands below the weir's crest.
            channel_m += noise(0, 0.001) if self._channel_m3s else -0.01
            channel_m += faults.channel_offset_m
        sun = max(0.0, -math.cos(self._turn_of_day()))
        pond_kpa += air_kpa * (gauge.kind == "absolute")
        self._stuck_kpa = (self._stuck_kpa or pond_kpa) if faults.pond_gauge_stuck else None
        return Measured(
            pond_kpa=self._stuck_kpa or pond_kpa,
            air_kpa=air_kpa + noise(0, 0.003),
            channel_m=channel_m,
            power_w=self.power_w * noise(1, 0.01),
            energy_wh=math.floor(self.energy_wh),
            rain_mm=math.floor(2 * self.rain_mm + 1e-9) / 2,
            battery_v=(11.2 if faults.battery_flat else 12.5 + 1.2 * sun) + noise(0, 0.01),
        )

    def generator_v(self) -> float:
        return VOLTS * (1.4 if self.flow_m3s and self.faults.overspeed else bool(self.power_w))

    def _step(self, seconds: int) -> None:
        pond = self.pond
        rain_mm = self._weather.rain_mm(self.t, self.t + seconds)
        depth_m = pond.depth_m(self.storage_m3)
        area_m2 = float(pond.basin.area_m2(depth_m))
        # A half wave by day, with a daily mean of 1.
        sun = math.pi * max(0.0, -math.cos(self._turn_of_day()))
        loss_mm = (
            (pond.evaporation_mm_per_day * sun + pond.seepage_mm_per_day + _SEEPAGE_MM_PER_DAY)
            * seconds
            / 86_400
        )
        crest_m = 2 + 4 * pond.catchment_km2
        weir_m3s = _WEIR_COEFFICIENT * crest_m * max(0.0, depth_m - pond.full_depth_m) ** 1.5
        spill_m3 = min(weir_m3s * seconds, max(0.0, self.storage_m3 - pond.capacity_m3))
        inflow_m3 = (
            self._runoff_m3(rain_mm, seconds)
            + (pond.base_flow_m3s + self.faults.inflow_m3s) * seconds
        )
        outflow_m3 = spill_m3 + self.flow_m3s * seconds + loss_mm / 1000 * area_m2
        outflow_m3 += self.faults.leak * self._mean_m3s * seconds
        outflow_m3 = min(outflow_m3, self.storage_m3 + inflow_m3)
        self.storage_m3 += inflow_m3 - outflow_m3
        self.inflow_m3 += inflow_m3
        self.outflow_m3 += outflow_m3
        self.energy_wh += self.power_w * seconds / 3600
        self.rain_mm += rain_mm
        self._rain_today_mm += rain_mm
        self.t += seconds
        if (day := day_of(self.t, self._weather.zone)) != self._day:
            self._day, self._rain_today_mm = day, 0.0
        self._set_gate(seconds)

    def _runoff_m3(self, rain_mm: float, seconds: int) -> float:
        """Wet ground sheds more of the rain than dry ground."""
        shed = 0.2 + 0.7 * min(1.0, self._soil_mm / _SOIL_MM)
        self._soil_mm += rain_mm * (1 - shed) - self._soil_mm * seconds / _SOIL_DRYING_S
        runoff_m3 = rain_mm * shed * self.pond.catchment_km2 * 1000
        quick_m3 = self._quick_m3 * seconds / _QUICK_S
        slow_m3 = self._slow_m3 * seconds / _SLOW_S
        self._quick_m3 += 0.65 * runoff_m3 - quick_m3
        self._slow_m3 += 0.35 * runoff_m3 - slow_m3
        return quick_m3 + slow_m3

    def _set_gate(self, seconds: int = 0) -> None:
        pond, faults, depth_m = self.pond, self.faults, self.pond.depth_m(self.storage_m3)
        if self.outlet:
            self.outlet.step(seconds, depth_m, faults)
            self.flow_m3s = self.outlet.flow_m3s(depth_m, faults)
            lag_m3s = (self._channel_m3s - self.flow_m3s) * math.exp(-seconds / _CHANNEL_LAG_S)
            self._channel_m3s = self.flow_m3s + (lag_m3s if abs(lag_m3s) > 1e-6 else 0.0)
        else:
            self._channel_m3s = self.flow_m3s = self._keepers_flow_m3s(depth_m)
        expected_w = pond.output(depth_m, self.flow_m3s)[2] or 0.0
        self.power_w = (
            expected_w * self._efficiency_error * faults.efficiency * (not faults.generator_stopped)
        )

    def _keepers_flow_m3s(self, depth_m: float) -> float:
        faults, over_crest_m = self.faults, depth_m - self.pond.full_depth_m
        wanted_m3s = self._keeper.flow_m3s(self.t, self._rain_today_mm, over_crest_m)
        wanted_m3s = wanted_m3s or self._peak_m3s * faults.gate_left_open
        wanted_m3s *= faults.release * (not faults.intake_blocked)
        usable_m3 = self.storage_m3 - self._lowest_m3
        # Once shut at the reserve, the gate waits for a few hours' worth of water.
        enough = usable_m3 > wanted_m3s * (STEP_S if self.flow_m3s else 6 * 3600)
        return wanted_m3s if enough else 0.0

    def _turn_of_day(self) -> float:
        """0 at midnight and π at noon."""
        return 2 * math.pi * (self.t - day_start(self._day, self._weather.zone)) / 86_400
