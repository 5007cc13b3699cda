"""Every table of the site file, with the check for each of its keys. Ratings are in ratings.py."""

from tameike.language import mark
from tameike.site import values
from tameike.site.values import Check, number

FORMAT = 1

_WEATHER: dict[str, Check] = {
    "sources": values.list_of(values.choice("gauge", "amedas", "open_meteo", "files")),
    "files": values.list_of(values.file_name),
    "station": values.text,
    "amedas_station": values.station_number,
    "amedas_url": values.web_address,
    "open_meteo_url": values.web_address,
}

_SECRET: dict[str, Check] = {"url_env": values.variable_name, "url_file": values.file_name}

KEYS: dict[str, dict[str, Check]] = {
    "": {"format": number(1, FORMAT), "name": values.text, "timezone": values.timezone},
    "weather": _WEATHER,
    "report": {"co2_kg_per_kwh": number(0, 5), "crude_oil_l_per_kwh": number(0, 5)},
    "notices": {
        "language": values.choice("en", "ja"),
        "quiet_hours": lambda value: None if value == [] else values.hours(value),
        "page_url": values.web_address,
    },
    "notices.channel": {
        "name": values.identifier,
        "backup": values.yes_or_no,
        "monthly_budget": number(1, 1e9),
        "recipients": number(1, 1e6),
        **_SECRET,
    },
    "notices.heartbeat": _SECRET,
    "pond": {
        "id": values.identifier,
        "name": values.text,
        "capacity_m3": number(1, 1e12),
        "dam_height_m": number(0.1, 350),
        "catchment_km2": number(0, 1e7),
        "paddy_ha": number(0.001, 1e7),
        "efficiency": number(0.01, 1),
        "runoff_coefficient": number(0, 1),
        "tank": values.file_name,
        "full_depth_m": number(0.05, 350),
        "full_depth_by_season": values.steps(number(0.05, 350)),
        "full_area_m2": number(1, 1e11),
        "bed_elevation_m": number(-500, 5000),
        "level_area": values.rising_pairs(mark("[depth in m, area in m²]")),
        "bed_above_turbine_m": number(-350, 2000),
        "reserve_fraction": number(0, 0.99),
        "evaporation_mm_per_day": number(0, 30),
        "seepage_mm_per_day": number(0, 500),
        "base_flow_m3s": number(0, 1e5),
        "latitude": number(-90, 90),
        "longitude": number(-180, 180),
        "learn_from": values.day,
    },
    "pond.intake": {
        "mode": values.choice("continuous", "intermittent", "auto"),
        "duty_mm_per_day": number(0.1, 200),
        "duty_by_stage": values.steps(number(0.1, 200)),
        "hours": values.hours,
        "season": values.span_of_days,
        "drainage": values.span_of_days,
        "puddling": values.span_of_days,
        "puddling_mm": number(0, 1000),
        "effective_rain": number(0, 1),
        "conveyance_efficiency": number(0.1, 1),
        "spill_feeds_paddies": values.yes_or_no,
    },
    "pond.pipe": {
        "length_m": number(0, 20_000),
        "diameter_m": number(0.01, 100),
        "manning_n": number(0.005, 0.05),
        "minor_loss": number(0, 1000),
    },
    "pond.turbine": {
        "min_flow_m3s": number(0, 1e5),
        "max_flow_m3s": number(1e-5, 1e5),
        "part_load": values.part_load,
    },
    "pond.siphon": {
        "crest_above_bed_m": number(0, 210),
        "max_lift_m": number(0.5, 9.9),
        "inlet_above_bed_m": number(0, 200),
        "submergence_coefficient": number(0, 2),
    },
    "pond.pressure_gauge": {
        "kind": values.choice("absolute", "vented"),
        "above_bed_m": number(-200, 200),
    },
    "pond.calibration": {
        "measurement": values.choice(
            *("pond_kpa", "pond_m", "level_m", "air_kpa", "channel_m", "channel_kpa"),
            *("flow_m3s", "other_flow_m3s", "inflow_m3s", "pipe_kpa"),
        ),
        "offset": number(-5000, 5000),
        "scale": number(1e-4, 1e4),
    },
    "pond.alerts": {
        "high_water_m": number(0.05, 350),
        "low_battery_v": number(1, 100),
        "silent_after_minutes": number(1, 10_080),
    },
    "pond.control": {
        "mode": values.choice("observe", "advise", "automatic"),
        "node": values.identifier,
        "spill": values.yes_or_no,
        "spill_margin_m": number(0, 1),
    },
    "pond.weather": _WEATHER,
    "pond.add_up": dict.fromkeys(
        ("power_w", "flow_m3s", "other_flow_m3s", "inflow_m3s"), values.list_of(values.identifier)
    ),
    "pond.device": {
        "id": values.identifier,
        "model": values.text,  # one of devices.MODELS
        "sender": values.text,
        "gauge": values.choice("pond", "channel"),
        "mounting_height_m": number(-5000, 5000),
        "range_m": number(0.1, 350),
        "channel": values.whole(0, 15),
        "generation": values.choice("positive", "negative"),
        "device_timezone": values.zone_or_offset,
        "columns": values.list_of(values.text),
        "time": values.json_path,
        "topic": values.topic_filter,
        "broker": values.text,
        "username": values.text,
        "password_env": values.variable_name,
        "password_file": values.file_name,
        "ca_file": values.file_name,
        "pre_shared_key_env": values.variable_name,
        "pre_shared_key_file": values.file_name,
        "host": values.host,
        "port": values.whole(1, 65535),
        "serial": values.file_name,
        "baud": values.whole(300, 4_000_000),
        "parity": values.choice("none", "even", "odd"),
        "unit_id": values.whole(0, 255),
        "every_s": values.whole(1, 86_400),
    },
    "pond.device.field": {
        "path": values.json_path,
        "topic": values.text,
        "unit": values.text,
        "scale": number(-1e9, 1e9),
        "offset": number(-1e9, 1e9),
        "valid": lambda value: values.low_and_high(value, 1e12),
        "missing": values.list_of(number(-1e40, 1e40)),
        "address": values.whole(0, 65535),
        "function": values.whole(3, 4),
        "type": values.choice("u16", "i16", "u32", "i32", "f32", "u64"),
        "word_order": values.choice("big", "little"),
    },
}
