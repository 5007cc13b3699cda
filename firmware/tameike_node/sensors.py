"""Make the sensors that the config names, and read them."""

from tameike_node.drivers.ads1115 import AnalogueInput
from tameike_node.drivers.bme280 import Barometer
from tameike_node.drivers.bucket import RainGauge
from tameike_node.drivers.pzem import Meter

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from tameike_node.ports import Config, Hardware, Log, Sensor, Values

_DRIVERS: "dict[str, Callable[[Config, Hardware], Sensor]]" = {
    "ads1115": AnalogueInput,
    "bme280": Barometer,
    "bucket": RainGauge,
    "pzem004t": Meter,
    "pzem017": Meter,
}


def build(configs: "list[Config]", hardware: "Hardware") -> "list[tuple[str, Sensor]]":
    built = []
    for config in configs:
        kind = config["type"]
        if kind not in _DRIVERS:
            raise ValueError(
                "no sensor type %s; there are %s" % (kind, ", ".join(sorted(_DRIVERS)))
            )
        built.append((config.get("field", kind), _DRIVERS[kind](config, hardware)))
    return built


def read_all(sensors: "list[tuple[str, Sensor]]", log: "Log") -> "Values":
    """A sensor that fails leaves its own fields out, and the rest are read."""
    values: Values = {}
    for name, sensor in sensors:
        try:
            values.update(sensor.read())
        except OSError as error:
            log("%s: %s" % (name, error))
    return values
