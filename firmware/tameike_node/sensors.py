"""Make the sensors that the config names, and read them."""

from tameike_node.drivers import Fault
from tameike_node.drivers.analogue import AnalogueInput
from tameike_node.drivers.bme280 import Barometer
from tameike_node.drivers.bucket import RainGauge
from tameike_node.drivers.float_switch import FloatSwitch
from tameike_node.drivers.meter import Meter
from tameike_node.drivers.qdy30a import LevelTransmitter

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from tameike_node.ports import Config, Faults, Hardware, Sensor, Values

_DRIVERS: "dict[str, Callable[[Config, Hardware], Sensor]]" = {
    "adc": AnalogueInput,
    "ads1115": AnalogueInput,
    "bme280": Barometer,
    "bucket": RainGauge,
    "float": FloatSwitch,
    "modbus": Meter,
    "pzem004t": Meter,
    "pzem017": Meter,
    "qdy30a": LevelTransmitter,
    "sdm120": Meter,
}


def build(configs: "list[Config]", hardware: "Hardware") -> "list[Sensor]":
    return [_DRIVERS[config["type"]](config, hardware) for config in configs]


def read(sensor: "Sensor") -> "tuple[Values, str, str]":
    """Its values; or none, with a reason and what was seen."""
    try:
        return sensor.read(), "", ""
    except Fault as fault:
        return {}, fault.args[0], fault.args[1]
    except OSError:  # as I²C raises when no chip answers
        return {}, "no_answer", ""
    except Exception as error:
        return {}, "error", repr(error)


def read_all(sensors: "list[Sensor]") -> "tuple[Values, Faults]":
    """A sensor that fails leaves its own fields out, and the rest are read."""
    values: Values = {}
    faults: Faults = {}
    for sensor in sensors:
        found, reason, _ = read(sensor)
        values.update(found)
        if reason:
            faults.update(dict.fromkeys(sensor.fields, reason))
    return values, faults
