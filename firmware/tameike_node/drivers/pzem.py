"""Peacefair's PZEM-004T v3 (AC) and PZEM-017 (DC) meters.

A meter fed by the turbine goes silent when the turbine stops. That is "no answer", not 0 W.
"""

from tameike_node.drivers import modbus

TYPE_CHECKING = False
if TYPE_CHECKING:
    from tameike_node.ports import Config, Hardware, Values

# Stop bits, registers in all, and the first of power's two (0.1 W), which energy's (Wh) follow.
_MODELS = {"pzem004t": (1, 10, 3), "pzem017": (2, 8, 2)}


class Meter:
    def __init__(self, config: "Config", hardware: "Hardware") -> None:
        self._serial = hardware.serial
        self._address: int = config.get("address", 1)
        self._stop_bits, self._count, self._power_at = _MODELS[config["type"]]

    def read(self) -> "Values":
        words = modbus.read_inputs(self._serial, 9600, self._stop_bits, self._address, self._count)
        power_low, power_high, energy_low, energy_high = words[self._power_at :][:4]
        return {
            "power_w": (power_high << 16 | power_low) / 10,
            "energy_wh": energy_high << 16 | energy_low,
        }
