"""A node's fittings at a simulated pond: which sensor is wired where, and the config to match."""

from collections.abc import Callable
from typing import Any

from tameike.physics.rating import level_for_m
from tameike_simulator.devices import Ads1115, Bmp280, Probe, Pzem017
from tameike_simulator.pond import SimulatedPond

_LOOP_OHMS = 100
_MM_PER_TIP = 0.5


class Station:
    """Answers the firmware's bus and clock requests; rig/wires.py is the other end."""

    def __init__(
        self, world: SimulatedPond, wait_until: Callable[[int], None] | None = None
    ) -> None:
        self._world = world
        self._wait_until = wait_until
        self._sensed = world.sense()
        pond = world.pond
        span_kpa = 130 + 12 * pond.dam_height_m
        crests_m = [level_for_m(rating.curve, 0.0) for rating in pond.ratings.items]
        floor_m = min(crests_m, default=0.0) - 0.05
        pond_kpa, channel_m = self._probe("pond_kpa"), self._probe("channel_m")
        battery_v = self._probe("battery_v")

        def loop_v(name: str, share: Probe) -> Probe:
            return lambda: self._is_wired(name) * (4 + 16 * share()) / 1000 * _LOOP_OHMS

        volts: dict[int, Probe] = {
            0: loop_v("pond_kpa", lambda: pond_kpa() / span_kpa),
            1: loop_v("channel_m", lambda: (channel_m() - floor_m) / 2),
            2: lambda: self._is_wired("battery_v") * battery_v() / 6,
        }
        self._i2c: dict[int, Ads1115 | Bmp280] = {
            0x48: Ads1115(volts),
            0x76: Bmp280(self._probe("air_kpa")),
        }
        self._meter = Pzem017(self._probe("power_w"), self._probe("energy_wh"), world.generator_v)
        self.sensors: list[dict[str, Any]] = [
            _analogue("pond_kpa", 0, [[4, 0], [20, span_kpa]]) | {"loop_ohms": _LOOP_OHMS},
            _analogue("battery_v", 2, [[0, 0], [3, 18]]),
            {"type": "bme280"},
            {"type": "pzem017"},
            {"type": "bucket", "mm_per_tip": _MM_PER_TIP},
        ]
        if crests_m:
            table = [[4, floor_m], [20, floor_m + 2]]
            self.sensors.append(_analogue("channel_m", 1, table) | {"loop_ohms": _LOOP_OHMS})

    def answer(self, request: list[Any]) -> Any:
        match request:
            case ["i2c_read", address, register, count]:
                device = (
                    self._i2c.get(address) if address != 0x76 or self._is_wired("air_kpa") else None
                )
                return device and device.read(register, count).hex()
            case ["i2c_write", address, register, data]:
                if device := self._i2c.get(address):
                    device.write(register, bytes.fromhex(data))
                return device is not None
            case ["serial", data, baud, stop_bits]:
                return self._meter.answer(
                    bytes.fromhex(data), baud, stop_bits
                ).hex() * self._is_wired("power_w")
            case ["tips"]:
                return round(self._probe("rain_mm")() / _MM_PER_TIP)
            case ["network"]:
                return not self._world.faults.radio_down
            case ["sleep", ms]:
                self._sleep(ms // 1000)
                return 1000 * self._world.t
        return self._work_outlet(request)

    def _work_outlet(self, request: list[Any]) -> Any:
        outlet, faults = self._world.outlet, self._world.faults
        match request:
            case ["drive", ms] if outlet:
                return outlet.drive(ms, faults)
            case ["pump", on] if outlet:
                outlet.pumping = on
                return None
            case ["contacts"] if outlet:
                return outlet.contacts(faults)
        raise ValueError(f"the firmware asked for {request}")

    def _is_wired(self, measurement: str) -> bool:
        return self._world.faults.dead_sensor != measurement

    def _sleep(self, seconds: int) -> None:
        if seconds:
            if self._wait_until:
                self._wait_until(self._world.t + seconds)
            self._world.advance_to(self._world.t + seconds)
            self._sensed = self._world.sense()

    def _probe(self, name: str) -> Probe:
        return lambda: float(getattr(self._sensed, name) or 0)


def _analogue(field: str, number: int, table: list[list[float]]) -> dict[str, Any]:
    return {"type": "ads1115", "field": field, "input": number, "table": table, "readings": 1}
