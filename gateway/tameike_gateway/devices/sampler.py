"""Turn one device's measurements into samples for the store."""

import json
from collections.abc import Iterable
from hashlib import blake2b

from tameike.physics.measurements import HOUSEKEEPING, MEASUREMENTS, Measured, bits_of
from tameike.records.samples import Dating, Sample
from tameike.site import Pond
from tameike.site.devices import Device
from tameike.store.devices import Message
from tameike.store.samples import DEVICE_STREAM
from tameike_gateway.devices.interpret import Found
from tameike_gateway.devices.models import MODELS
from tameike_gateway.devices.parts import Values, split_faults

_STEADY_S = 300  # with no word of the power for so long, it is taken from the counter
_COUNTER_STEP_S = range(30, 900)


class Sampler:
    """Give it a device's messages in the order of their arrival."""

    def __init__(self, pond: Pond, device: Device) -> None:
        self._pond, self._device = pond, device
        self._power_at = 0
        self._count: tuple[int, float] = (0, 0.0)

    def samples(self, message: Message, found: Iterable[Found]) -> dict[str, list[Sample]]:
        """By stream. Each kind of message has its own, as each may have a pace of its own."""
        streams: dict[str, list[Sample]] = {}
        for t, values, moment in found:
            if t is None and message.clock_behind:
                continue
            t = t or message.received
            for one in (self._over_gauge(t, values), self._steady_power(t, values)):
                if names := [name for name in MEASUREMENTS if name in one]:
                    lead = min(names, key=lambda name: name in HOUSEKEEPING)
                    sample = _sample(t, moment, {name: one[name] for name in names})
                    streams.setdefault(DEVICE_STREAM + lead, []).append(sample)
        return streams

    def _over_gauge(self, t: int, values: Values) -> Values:
        """A mounting height is over the bed, and `pond_m` is over the pond's pressure gauge."""
        gauge, depth_m = self._pond.pressure_gauges.at(t), values.get("pond_m")
        if gauge and "distance_m" in values and isinstance(depth_m, float):
            return values | {"pond_m": depth_m - gauge.above_bed_m}
        return values

    def _steady_power(self, t: int, values: Values) -> Values:
        if not MODELS[self._device.model].sends_changes_only or "power_w" in self._device.without:
            return {}
        self._power_at = t if "power_w" in values else self._power_at
        before_t, before_wh = self._count
        if (
            not isinstance(wh := values.get("energy_wh"), float)
            or 0 <= t - before_t < _COUNTER_STEP_S[0]
        ):
            return {}
        self._count = t, wh
        if t - self._power_at < _STEADY_S or t - before_t not in _COUNTER_STEP_S or wh < before_wh:
            return {}
        return {"power_w": round((wh - before_wh) * 3600 / (t - before_t), 1)}


def _sample(t: int, moment: str, values: Values) -> Sample:
    """Its seq is a hash, so that a reading sent twice is one sample."""
    numbers, faults = split_faults(values)
    digest = blake2b(f"{moment} {values}".encode(errors="replace"), digest_size=7).digest()
    seq, extra = int.from_bytes(digest), json.dumps({"faults": faults}) if faults else None
    return Sample(seq, t, Measured(**numbers), Dating.GIVEN, extra, bits_of(faults))
