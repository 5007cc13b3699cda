"""The QDY30A submersible level transmitter, on RS-485. It is vented, so it needs no barometer.

Gauges of this name number their units in two ways. Code 1 is cm on some and kPa on others, and
only 16 to 18 are known to have one meaning. So the settings should give the `unit`.
"""

import struct

from tameike_node.drivers import Fault, modbus

TYPE_CHECKING = False
if TYPE_CHECKING:
    from tameike_node.ports import Config, Hardware, Values

_KPA_M = 1 / 9.8
METRES = {"m": 1, "cm": 0.01, "mm": 0.001, "MPa": 1000 * _KPA_M, "kPa": _KPA_M, "Pa": _KPA_M / 1000}
_CERTAIN = {16: "m", 17: "cm", 18: "mm"}
_USUAL = {1: "cm", 2: "mm", 3: "MPa", 4: "Pa", 5: "kPa"}
# Taking kPa for cm shrinks the gauge's span tenfold, to less than one for the job would have.
_LEAST_SPAN_M = {"pond_m": 1.05, "channel_m": 0.45}


class LevelTransmitter:
    def __init__(self, config: "Config", hardware: "Hardware") -> None:
        self._hardware, self._device = hardware, dict(config)
        self._device["function"] = modbus.HOLDING
        self.fields: tuple[str, ...] = (config.get("field", "pond_m"),)
        self.signal = ""
        self.is_unit_assumed = False

    def read(self) -> "Values":
        registers = modbus.read(self._hardware, self._device, 0, 7)
        code, places, count, _, full = struct.unpack_from(">HHhhH", registers, 4)
        self.signal = "unit code %d, reading %d" % (code, count)
        scale = self._device.get("m_per_count") or self._m_per_count(code, places, full)
        return {self.fields[0]: count * scale}

    def _m_per_count(self, code: int, places: int, full: int) -> float:
        """`full` is the count at the top of its range; 0 if it does not say."""
        unit = self._device.get("unit") or _CERTAIN.get(code)
        self.is_unit_assumed = unit is None
        unit = unit or _USUAL.get(code)
        if unit is None or unit != _CERTAIN.get(code, unit) or places > 4:
            raise Fault("unit", self.signal)
        scale: float = METRES[unit] / 10**places
        if self.is_unit_assumed and 0 < full * scale < _LEAST_SPAN_M[self.fields[0]]:
            raise Fault("unit", self.signal)
        return scale
