"""What each model's messages hold. Its keys in the site file are in `tameike.site.devices`."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, tzinfo
from functools import lru_cache

from tameike.physics.units import UNITS
from tameike.site.devices import Device
from tameike.site.fields import FIELD_NAMES, Field
from tameike.store.devices import Message
from tameike_gateway.devices import dragino, emoncms, milesight, sunspec
from tameike_gateway.devices.envelopes import open_message
from tameike_gateway.devices.parts import Part
from tameike_gateway.devices.registers import Request

_MILLI, _KILO, _INCH_MM, _INHG_KPA = 1e-3, 1e3, 25.4, UNITS["inhg"].factor


@dataclass(frozen=True)
class Model:
    fields: Sequence[Field] | Callable[[Device], Sequence[Field]]
    unpack: Callable[[Part, Device], Iterable[Part]] = lambda part, _: [part]
    open: Callable[[Message, Device], list[Part]] = lambda message, _: open_message(message)
    time: str | None = None
    """The path to its own clock's time, and below, to its name."""
    sender: str | None = None
    zone: tzinfo | None = None
    own_topic: str = "(?s).*"
    """Matches the start of a topic that all of one device's topics share."""
    own_name: str | None = None
    """Finds its name in that. It has other topics with this name too, which measure nothing."""
    sends_changes_only: bool = False
    """So a steady power is not repeated, and is found from the energy counter."""
    publishes_everything: bool = False
    """Hundreds of topics, of which only its fields' are kept."""
    request: Request | None = None
    """For a meter that answers only one question."""


def _shelly_components(part: Part, device: Device) -> Iterator[Part]:
    """From Gen2 on: a notification or a whole status has many components, a status topic one."""
    content = part.content
    state = content.get("params") or content.get("result") or content
    if "value" in content or not isinstance(state, dict):
        yield part._replace(content={"value": content["value"]} if "value" in content else {})
        return
    own = dict(state) if state.get("id") == device.channel else {}
    for kind in ("switch", "pm1", "em", "emdata", "em1", "em1data"):
        if isinstance(component := state.get(f"{kind}:{device.channel}"), dict):
            own |= component
    yield part._replace(content=own | {"ts": state.get("ts"), "src": content.get("src")})


def _shelly_fields(device: Device) -> list[Field]:
    """The clamp's direction decides the sign, and which counter is generation."""
    if device.generation == "positive":
        sign, counter, counters = 1, "total", "total_act_energy || total_act || aenergy.total"
    else:
        sign, counter = -1, "total_returned"
        counters = "total_act_ret_energy || total_act_ret || ret_aenergy.total"
    return [
        Field("power_w", "act_power || total_act_power || apower", scale=sign),
        Field("energy_wh", counters),
        Field("generator_v", "voltage || a_voltage"),
        Field("power_w", topic=f"emeter/{device.channel}/power", scale=sign),
        Field("power_w", topic=f"relay/{device.channel}/power", scale=sign),
        Field("energy_wh", topic=f"emeter/{device.channel}/{counter}"),
        Field("generator_v", topic=f"emeter/{device.channel}/voltage"),
    ]


_OUR_NAMES = [Field(name, name) for name in FIELD_NAMES]
_BATTERY_MV = Field("battery_v", "battery_mv", scale=_MILLI)
_BATTERY_PCT = Field("battery_pct", "battery_pct", valid=(0, 100))

# In the order in which a stranger's message is tried on them.
MODELS = {
    "milesight-em500-swl": Model(
        [Field("pond_m", "depth_cm", scale=0.01), _BATTERY_PCT], milesight.submersible
    ),
    "milesight-udl": Model(
        [
            Field("distance_m", "distance_mm", scale=_MILLI, valid=(250, 10_500)),
            Field("air_c", "air_c"),
            _BATTERY_PCT,
        ],
        milesight.ultrasonic,
    ),
    "dragino-ps-lb": Model(
        [Field("pond_m", "depth_m"), Field("loop_a", "loop_ua", scale=1e-6), _BATTERY_MV],
        dragino.ps_lb,
    ),
    "dragino-dds75": Model(
        [Field("distance_m", "distance_mm", scale=_MILLI), _BATTERY_MV], dragino.dds75
    ),
    "shelly": Model(
        _shelly_fields,
        _shelly_components,
        time="ts",
        sender="src",
        own_topic=r".*?(?=/(events|status|emeter|relay)/)",
        own_name=r"(?:shellies/)?([^/]+)",
        sends_changes_only=True,
    ),
    "tasmota": Model(
        [
            Field("power_w", "(StatusSNS || @).ENERGY.Power"),
            Field("energy_wh", "(StatusSNS || @).ENERGY.Total", scale=_KILO),
            Field("generator_v", "to_array((StatusSNS || @).ENERGY.Voltage)[0]"),
        ],
        time="(StatusSNS || @).Time",
        own_name=r"(?:tele/|stat/)?([^/]+)",
    ),
    "victron": Model(
        [
            Field("power_w", topic="Yield/Power"),
            Field("power_w", topic="Ac/Power"),
            Field("energy_wh", topic="Yield/System", scale=_KILO),
            Field("energy_wh", topic="Ac/Energy/Forward", scale=_KILO),
        ],
        own_topic=r"N/[^/]+/[^/]+/[^/]+",
        own_name=r"N/([^/]+)",
        publishes_everything=True,
    ),
    "ecowitt": Model(
        [
            Field("rain_mm", "totalrainin || yearlyrainin || yrain_piezo", scale=_INCH_MM),
            Field("air_kpa", "baromabsin", scale=_INHG_KPA, valid=(14, 33)),
        ],
        time="dateutc",
        zone=UTC,
        sender="PASSKEY",
    ),
    "emoncms": Model(
        [
            Field("power_w", "power_w || P1 || power1"),
            Field("energy_wh", "energy_wh || E1"),
            Field("generator_v", "generator_v || Vrms || vrms"),
        ],
        open=emoncms.parts,
        time="time",
        own_topic=r"emon/[^/]+",
        own_name=r"emon/([^/]+)",
    ),
    "sunspec": Model(
        [Field("power_w", "W"), Field("energy_wh", "WH"), Field("generator_v", "V")],
        sunspec.unpack,
    ),
    "pzem": Model(
        [
            Field("generator_v", address=0, function=4, scale=0.1),
            Field("power_w", address=3, function=4, type="u32", word_order="little", scale=0.1),
            Field("energy_wh", address=5, function=4, type="u32", word_order="little"),
        ],
        request=Request(4, 0, 10),
    ),
    "custom": Model(_OUR_NAMES, time="t || time || timestamp"),
}


@lru_cache(maxsize=4096)
def fields_of(device: Device) -> list[Field]:
    """The user's own come first, and replace the model's of the same name."""
    usual = MODELS[device.model].fields if device.has_usual_fields else []
    usual = usual(device) if callable(usual) else usual
    if device.gauge == "channel":
        usual = [replace(f, name="channel_m") if f.name == "pond_m" else f for f in usual]
    usual = [*usual, *(Field(name, name) for name in device.columns if name)]
    taken = device.without | {field.name for field in device.fields}
    return [*device.fields, *(field for field in usual if field.name not in taken)]
