"""How a value is shown. Its name gives its unit, as everywhere else in Tameike."""

from grafana_foundation_sdk.models import dashboard as schema

from tameike.language import Language
from tameike_dashboards.words import word

_MINUTE = "time:YYYY-MM-DD HH:mm"
# Grafana's own units of length would turn a season's rain into metres and a level into mm.
_UNITS: dict[str, tuple[str, int | None]] = {
    "w": ("watt", None),
    "kwh": ("suffix:kWh", 1),
    "m": ("suffix:m", 2),
    "mm": ("suffix:mm", 1),
    "m3": ("m3", 0),
    "ls": ("suffix:L/s", 1),
    "v": ("volt", 1),
    "s": ("s", None),
    "share": ("percentunit", 0),
    "ms": (_MINUTE, None),
    "Time": (_MINUTE, None),
    "latitude": ("degree", 4),
    "longitude": ("degree", 4),
}
# For each stored value, its word and colour.
_CHOICES = {
    "simulated": {
        "0": ("measured", "text"),
        "1": ("is_simulated", "orange"),
        "2": ("is_replayed", "orange"),
    },
    "critical": {"0": ("ordinary", "text"), "1": ("is_critical", "red")},
    "open": {"0": ("cleared", "text"), "1": ("is_open", "red")},
    "acknowledged": {"0": ("not_yet", "text"), "1": ("is_acknowledged", "text")},
    "ok": {"0": ("not_receiving", "red"), "1": ("receiving", "green")},
    "kind": {kind: (kind, "text") for kind in ("stop", "note", "pond_staff", "channel_staff")},
}
# The colours of none and of some.
_COUNTS = {
    "open_alerts": ("green", "red"),
    "fleet_alerts": ("green", "red"),
    "simulated_ponds": ("text", "orange"),
    "dropped": ("text", "red"),
    "refused_points": ("text", "red"),
}
MISSING = "–"


def field_config(name: str, language: Language) -> schema.FieldConfig:
    config = schema.FieldConfig()
    config.unit, config.decimals = _UNITS.get(name.rpartition("_")[2], (None, None))
    if name in _CHOICES:
        results = {
            value: schema.ValueMappingResult(word(key, language), colour)
            for value, (key, colour) in _CHOICES[name].items()
        }
        config.mappings = [schema.ValueMap(options=results)]
    if name == "storage_share":  # Grafana divides a missing value into NaN
        dash = schema.DashboardSpecialValueMapOptions(
            schema.SpecialValueMatch.NULL_AND_NAN, schema.ValueMappingResult(MISSING)
        )
        config.mappings = [schema.SpecialValueMap(options=dash)]
    if name in _COUNTS:
        none, some = _COUNTS[name]
        steps = [schema.Threshold(None, none), schema.Threshold(1, some)]
        config.thresholds = schema.ThresholdsConfig(schema.ThresholdsMode.ABSOLUTE, steps)
        config.color = schema.FieldColor(schema.FieldColorModeId.THRESHOLDS)
    return config


def fixed(colour: str) -> schema.FieldColor:
    return schema.FieldColor(schema.FieldColorModeId.FIXED, colour)


def properties(settings: dict[str, object]) -> list[schema.DynamicConfigValue]:
    return [schema.DynamicConfigValue(name, value) for name, value in settings.items()]
