"""The firmware's controller on a simulated pond, with nothing between them."""

import json
from dataclasses import replace

from tameike.site.days import day_of
from tameike.site.model import Control
from tameike_analytics.pond import valve_plan
from tameike_app.nodes.valve import node_limits
from tameike_gateway.answers import plans
from tameike_node.control.controller import Controller
from tameike_simulator.outlet import MAX_VOLTS, STROKE_S, Outlet
from tameike_simulator.pond import SimulatedPond
from tameike_simulator.weather import Weather

KEY = "0123abcd"


def automatic(pond, **settings):
    return replace(
        pond, control=Control(**{"mode": "automatic", "node": "n1", "spill": True} | settings)
    )


def valve_config(pond, zone, now, **settings):
    valve = {"stroke_s": STROKE_S, "max_v": MAX_VOLTS, **settings}
    limits = node_limits(pond, zone, now, valve, {"pond_kpa", "air_kpa"})
    return {"valve": json.loads(json.dumps(limits)), "link_key": KEY}


def as_sent(pond, plan):
    return json.loads(json.dumps(plans.as_sent(pond, plan, 1, plan.expires - 4 * 86_400)))


class Loop:
    """It is the controller's actuator, and keeps each pulse as (time, milliseconds)."""

    has_pipe_gauge = False

    def __init__(self, pond, zone, start, folder, outlet=None, **settings):
        self.pond, self.zone, self.pulses, self.memory = automatic(pond), zone, [], {}
        self.world = SimulatedPond(pond, Weather(lambda _: 0, zone, 1), start, 1)
        self.outlet = self.world.outlet = Outlet(pond, **outlet or {})
        self.config = valve_config(pond, zone, start, **settings) | {"plan": str(folder / "plan")}
        self.released_m3, self.actions = 0, []
        self.boot()

    def boot(self):
        self.controller = Controller(self.config, self, self.memory)

    def restart(self):
        """As for the modem. The RTC's memory holds JSON."""
        self.controller.hand_over()
        self.memory = json.loads(json.dumps(self.memory))
        self.boot()

    def drive(self, ms):
        self.pulses.append((self.world.t, ms))
        self.outlet.drive(ms, self.world.faults)

    def pump(self, on):
        self.outlet.pumping = on

    def contacts(self):
        return self.outlet.contacts(self.world.faults)

    def give_plan(self, stops=()):
        plan = valve_plan.make(self.pond, self.zone, day_of(self.world.t, self.zone), {}, stops)
        self.controller.plan.adopt(as_sent(self.pond, plan))

    def order(self, flow_m3s, seconds=10**6, spill=None):
        now = self.world.t
        plan = {"number": 1, "expires": now + seconds, "stops": [], "spill": spill}
        self.controller.plan.adopt(
            plan | {"releases": [[now, now + seconds, flow_m3s, "irrigation"]]}
        )

    def time_of_day(self):
        return self.world.t

    def sense(self):
        world, depth_m = self.world, self.pond.depth_m(self.world.storage_m3)
        values = world.sense()._asdict() | {
            "generator_v": world.generator_v(),
            "pipe_kpa": self.outlet.pipe_kpa(depth_m, world.faults)
            if self.has_pipe_gauge
            else None,
            "float_up": int(world.storage_m3 > self.pond.lowest_storage_m3),
        }
        return {k: v for k, v in values.items() if v is not None and k != world.faults.dead_sensor}

    def step(self):
        world, controller = self.world, self.controller
        self.seen = self.sense()
        wait_s = controller.step(self.seen, self.time_of_day(), world.t)
        if self.actions[-1:] != [(controller.state, controller.reason)]:
            self.actions.append((controller.state, controller.reason))
        self.released_m3 += world.flow_m3s * wait_s
        world.advance_to(world.t + wait_s)

    def run(self, seconds):
        end = self.world.t + seconds
        while self.world.t < end:
            self.step()
        return self.controller.state, self.controller.reason
