"""Print the tables of power.md from budget.toml.

    python hardware/budget.py [WEATHER.csv]

WEATHER.csv has a row a day, with date, sunshine_h and snow_depth_cm. With it, each node's battery
is also replayed through those days.
"""

import csv
import math
import sys
import tomllib
from datetime import date
from pathlib import Path
from typing import Any, NamedTuple

DAY_S = 86_400
Inputs = dict[str, Any]


class Day(NamedTuple):
    sun_kwh_m2: float
    snow_cm: float


def read_inputs() -> Inputs:
    return tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))


def seconds_on(inputs: Inputs, node: Inputs) -> dict[str, float]:
    """Seconds a day, for each `when` of a load. A valve keeps its sensors on."""
    samples = DAY_S / inputs["interval_s"]
    sampling_s = samples * inputs["sample_s"]
    sending_s = samples / node["send_every"] * node["upload_s"]
    sleeps, valve, lte = node.get("sleeps"), node.get("valve"), node["link"] == "lte"
    awake_s = sampling_s + sending_s if sleeps else DAY_S
    linked_s = sending_s if sleeps else DAY_S
    return {
        "always": DAY_S,
        "awake": awake_s,
        "asleep": DAY_S - awake_s,
        "wifi": 0 if lte else linked_s,
        "modem_sending": sending_s if lte else 0,
        "modem_idle": linked_s - sending_s if lte else 0,
        "sensors": DAY_S if valve else sampling_s,
        "options": DAY_S if node.get("options") else 0,
        "valve": inputs["valve_s_per_day"] if valve else 0,
        "pump": inputs["pump_s_per_day"] if valve else 0,
    }


def battery_ma(inputs: Inputs, load: Inputs) -> float:
    if load["v"] == inputs["battery_v"]:
        return load["ma"]
    return load["ma"] * load["v"] / inputs["battery_v"] / inputs["converter_efficiency"]


def daily_ah(inputs: Inputs, node: Inputs) -> float:
    on_s = seconds_on(inputs, node)
    return sum(battery_ma(inputs, x) * on_s[x["when"]] for x in inputs["load"].values()) / 3.6e6


def harvest_ah(inputs: Inputs, panel_w: float, sun_kwh_m2: float) -> float:
    return panel_w / inputs["panel_v"] * sun_kwh_m2 * inputs["harvest"]


def least_panel_w(inputs: Inputs, node: Inputs) -> float:
    ah_per_w = harvest_ah(inputs, 1, inputs["sun_kwh_m2_day"])
    return daily_ah(inputs, node) * inputs["recharge"] / ah_per_w


def least_battery_ah(inputs: Inputs, node: Inputs) -> float:
    return daily_ah(inputs, node) * inputs["dark_days"] / inputs["usable"]


def sun_kwh_m2(day: date, sunshine_h: float, latitude_deg: float) -> float:
    """On level ground, by Ångström's formula with the default constants of FAO paper 56."""
    season = 2 * math.pi * day.timetuple().tm_yday / 365
    latitude, declination = math.radians(latitude_deg), 0.409 * math.sin(season - 1.39)
    sunset = math.acos(-math.tan(latitude) * math.tan(declination))
    height = sunset * math.sin(latitude) * math.sin(declination)
    height += math.cos(latitude) * math.cos(declination) * math.sin(sunset)
    above_air_mj = 24 * 60 / math.pi * 0.082 * (1 + 0.033 * math.cos(season)) * height
    return (0.25 + 0.5 * sunshine_h / (24 * sunset / math.pi)) * above_air_mj / 3.6


def read_weather(path: Path, latitude_deg: float, years: int = 30) -> list[Day]:
    """The file's last years. A blank is no sunshine, or no snow."""
    with path.open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))[-round(years * 365.25) :]
    return [
        Day(
            sun_kwh_m2(date.fromisoformat(r["date"]), float(r["sunshine_h"] or 0), latitude_deg),
            float(r["snow_depth_cm"] or 0),
        )
        for r in rows
    ]


def darkest_kwh_m2_day(days: list[Day], span: int = 30) -> float:
    sun = [day.sun_kwh_m2 for day in days]
    return min(sum(sun[start : start + span]) for start in range(len(sun) - span + 1)) / span


def flat_days(inputs: Inputs, node: Inputs, days: list[Day], snow_cm: float) -> int:
    """Days on which the battery runs out, if the panel gives nothing from that depth of snow."""
    full_ah = charge_ah = node["battery_ah"] * inputs["usable"]
    load_ah, flat = daily_ah(inputs, node), 0
    for day in days:
        if day.snow_cm < snow_cm:
            charge_ah += harvest_ah(inputs, node["panel_w"], day.sun_kwh_m2)
        charge_ah -= load_ah
        flat += charge_ah < 0
        charge_ah = min(max(charge_ah, 0), full_ah)
    return flat


def table(heads: list[str], rows: list[list[str]]) -> str:
    lines = ["| " + " | ".join(row) + " |" for row in [heads, *rows]]
    return "\n".join([lines[0], "|---" * len(heads) + "|", *lines[1:]])


def loads_table(inputs: Inputs) -> str:
    rows = [
        [name, f"{x['ma']} mA at {x['v']} V", f"{battery_ma(inputs, x):.1f}", x["source"]]
        for name, x in inputs["load"].items()
    ]
    return table(["Load", "Takes", "mA from the battery", "Source"], rows)


def hours_table(inputs: Inputs) -> str:
    on_s = [seconds_on(inputs, node) for node in inputs["node"].values()]
    rows = [
        [name, *(f"{seconds[x['when']] / 3600:.3g}" for seconds in on_s)]
        for name, x in inputs["load"].items()
        if x["when"] != "always"
    ]
    return table(["Hours a day", *inputs["node"]], rows)


def sizes_table(inputs: Inputs) -> str:
    rows = [
        [
            name,
            f"{node['send_every'] * inputs['interval_s'] / 60:g} min, {node['upload_s']} s",
            f"{daily_ah(inputs, node):.2f}",
            f"{math.ceil(least_panel_w(inputs, node))} W",
            f"{math.ceil(least_battery_ah(inputs, node))} Ah",
            f"**{node['panel_w']} W, {node['battery_ah']} Ah**",
        ]
        for name, node in inputs["node"].items()
    ]
    heads = ["Node", "Uploads: every, for", "Ah a day", "Least panel", "Least battery", "Buy"]
    return table(heads, rows)


def replay_table(inputs: Inputs, days: list[Day]) -> str:
    rows = [
        [name, *(str(flat_days(inputs, node, days, cm)) for cm in inputs["snow_cm"])]
        for name, node in inputs["node"].items()
    ]
    heads = [f"Panel blank from {cm} cm of snow" for cm in inputs["snow_cm"]]
    return table(["Days with a flat battery", *heads], rows)


def main(arguments: list[str]) -> None:
    inputs = read_inputs()
    print(sizes_table(inputs), loads_table(inputs), hours_table(inputs), sep="\n\n")
    if arguments:
        days = read_weather(Path(arguments[0]), inputs["latitude_deg"])
        print(f"\n{replay_table(inputs, days)}")
        print(f"\nThe darkest 30 days: {darkest_kwh_m2_day(days):.2f} kWh/m² a day")


if __name__ == "__main__":
    main(sys.argv[1:])
