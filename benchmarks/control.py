"""Energy gained by sending spill through the turbine, on simulated ponds under real rain.

    python -m benchmarks.control RAIN_FILE [--years FIRST LAST] [--own-runoff] [--pond ID]

Each pond runs without a break in five-minute steps, by the real plans and the firmware's own rules
for spill, on a noisy gauge. The valve is taken to give its target at once. The simulated catchment
sheds less of the rain than the paper measured, so its runoff is scaled to the site file's
coefficient, unless --own-runoff is given.
"""

from argparse import ArgumentParser
from concurrent.futures import ProcessPoolExecutor
from datetime import date
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from tameike.files.rain import read_rain
from tameike.records.plan import DaysRain
from tameike.site import load_site
from tameike.site.days import ONE_DAY, day_start, days_between
from tameike_analytics.pond import estimate, valve_plan
from tameike_node.control.gauges import Gauges
from tameike_node.control.interlocks import Interlocks
from tameike_node.control.plan import Plan
from tameike_simulator.pond import SimulatedPond
from tameike_simulator.weather import Weather
from tests.support.ponds import SITE_FILE
from tests.support.valves import as_sent, automatic, valve_config

SITE = load_site(SITE_FILE)
READ = ("pond_kpa", "air_kpa", "rain_mm")


class IdealValve:
    """In the simulated outlet's place."""

    flow = 0.0

    def step(self, *_):
        pass

    def flow_m3s(self, *_):
        return self.flow


class ScaledPond(SimulatedPond):
    scale = 1.0

    def _runoff_m3(self, rain_mm, seconds):
        return self.scale * super()._runoff_m3(rain_mm, seconds)

    def runoff_share(self, end):
        hours_mm = [self._weather.rain_mm(t, t + 3600) for t in range(self.t, end, 3600)]
        runoff_m3 = sum(self._runoff_m3(mm, 3600) for mm in hours_mm)
        return runoff_m3 / (sum(hours_mm) * self.pond.catchment_km2 * 1000)


def run(pond, rain, years, own_runoff):
    """The energy in kWh, the days on which the paddies went short, and the level's false locks."""
    zone, short = SITE.timezone, set()
    days = days_between(date(years[0], 1, 1), date(years[-1], 12, 31))
    weather, start = Weather(rain.mm, zone, 1), day_start(days[0], zone)
    world = ScaledPond(pond, weather, start, 1)
    if not own_runoff:
        share = ScaledPond(pond, weather, start, 1).runoff_share(day_start(days[-1], zone))
        world.scale = pond.runoff_coefficient / share
    world.outlet, config = IdealValve(), valve_config(pond, zone, world.t)
    gauges, lowest_m = Gauges(config["valve"]), config["valve"]["lowest_depth_m"]
    memory, reason, locks = {}, "", 0
    interlocks = Interlocks(config["valve"], memory)
    with TemporaryDirectory() as folder:
        node, held = Plan(config | {"plan": f"{folder}/plan"}), False
        for day in days:
            fallen = {str(day): DaysRain(rain.mm(day), rain.mm(day))}
            node.adopt(as_sent(pond, valve_plan.make(pond, zone, day, fallen)))
            while world.t < day_start(day + ONE_DAY, zone):
                sensed = world.sense()
                gauges.take({name: getattr(sensed, name) for name in READ}, world.t)
                interlocks.count(gauges, world.outlet.flow, reason == "spill", node.pond, world.t)
                locks += bool(memory.pop("locked", None))
                paid = interlocks.account.may_spill(node.pond)
                flow_m3s, reason = node.wanted(world.t, gauges.level_m, paid)
                held = pond.depth_m(world.storage_m3) <= lowest_m + 0.05 * held
                if held and flow_m3s and reason != "spill":
                    short.add(day)
                world.outlet.flow = 0 if held else flow_m3s
                world.advance_to(world.t + 300)
    return world.energy_wh / 1000, short, locks


if __name__ == "__main__":
    parser = ArgumentParser()
    parser.add_argument("rain", type=Path)
    parser.add_argument("--years", nargs=2, type=int, default=(1982, 2011))
    parser.add_argument("--own-runoff", action="store_true")
    parser.add_argument("--pond", choices=SITE.ponds)
    args = parser.parse_args()
    rain = read_rain([args.rain], SITE.timezone).daily()
    years = range(args.years[0], args.years[1] + 1)
    with ProcessPoolExecutor(2) as pool:
        for pond in SITE.some_ponds(args.pond):
            both = [automatic(pond, spill=spill) for spill in (False, True)]
            (alone_kwh, before, _), (kwh, after, locks) = pool.map(
                partial(run, rain=rain, years=years, own_runoff=args.own_runoff), both
            )
            daily = [
                sum(one.energy_kwh for one in estimate.seasons(pond, rain, years, operation))
                for operation in ("irrigation", "spill")
            ]
            print(
                f"{pond.id}: {alone_kwh / len(years):,.0f} → {kwh / len(years):,.0f} kWh a year "
                f"({kwh / alone_kwh - 1:+.0%}); shortage days {len(before)} → {len(after)}, "
                f"{len(after - before)} of them new; {locks} false locks; "
                f"the daily model gains {daily[1] / daily[0] - 1:+.0%}"
            )
