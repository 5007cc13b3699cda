"""A voltage or a 4-20 mA loop on one input of a TI ADS1115, scaled by a calibration table."""

import struct

from tameike_node.record import FIELDS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from tameike_node.ports import Config, Hardware, Values

_RESULT, _CONFIG = 0, 1
# Start one conversion of AIN0 against ground, 128 a second, comparator off. The range is
# ±4.096 V, since ±2.048 V would clip a 100 Ω loop below its 21 mA fault level.
_START = 0xC383
_VOLTS_PER_COUNT = 4.096 / 32768
_CONVERSION_MS = 8
_LOOP_FAULT_MA = (3.6, 21.0)  # NAMUR NE 43


class AnalogueInput:
    def __init__(self, config: "Config", hardware: "Hardware") -> None:
        self._i2c, self._clock = hardware.i2c, hardware.clock
        self._field: str = config["field"]
        self._address: int = config.get("address", 0x48)
        self._input: int = config["input"]
        self._loop_ohms: float | None = config.get("loop_ohms")
        self._readings: int = config.get("readings", 1)
        # Pairs of (volts, or mA on a loop; the measurement).
        self._table: list[list[float]] = sorted(config["table"])
        if self._field not in [name for name, _ in FIELDS] or self._input not in (0, 1, 2, 3):
            raise ValueError("ads1115 needs a measurement's name as field, and input 0 to 3")
        if not 2 <= len(self._table) == len({pair[0] for pair in self._table}):
            raise ValueError("%s: the table needs two or more different signals" % self._field)

    def read(self) -> "Values":
        signal = sorted([self._volts() for _ in range(self._readings)])[self._readings // 2]
        if self._loop_ohms:
            signal = signal * 1000 / self._loop_ohms
            if not _LOOP_FAULT_MA[0] < signal < _LOOP_FAULT_MA[1]:
                raise OSError("%.1f mA: the loop is broken or the gauge has failed" % signal)
        upper = 1
        while upper < len(self._table) - 1 and signal > self._table[upper][0]:
            upper += 1
        (x0, y0), (x1, y1) = self._table[upper - 1], self._table[upper]
        return {self._field: y0 + (y1 - y0) * (signal - x0) / (x1 - x0)}

    def _volts(self) -> float:
        start = struct.pack(">H", _START | self._input << 12)
        self._i2c.writeto_mem(self._address, _CONFIG, start)
        for _ in range(5):
            self._clock.sleep_ms(_CONVERSION_MS)
            if self._i2c.readfrom_mem(self._address, _CONFIG, 2)[0] & 0x80:
                counts: int = struct.unpack(
                    ">h", self._i2c.readfrom_mem(self._address, _RESULT, 2)
                )[0]
                return counts * _VOLTS_PER_COUNT
        raise OSError("the ADS1115 did not finish converting")
