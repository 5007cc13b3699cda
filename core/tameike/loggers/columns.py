"""Decide which of a logger file's columns is which measurement, and convert its units."""

import re
from statistics import median
from typing import Literal, NamedTuple

from tameike.errors import InputError, excerpt
from tameike.hydraulics import water_column_m
from tameike.loggers import solinst
from tameike.quality.checker import AIR_KPA
from tameike.tables import Column, Table
from tameike.tables.headings import keys
from tameike.tables.units import Unit

Gauge = Literal["pond", "channel", "air"]
Level = Literal["absolute", "compensated"]

PRESSURE_KEYS = keys(
    "pressure pres press abspres abspressure absolutepressure waterpressure"
    " 圧力 水圧 絶対圧 絶対圧力"
)
LEVEL_KEYS = keys(
    "level lvl wl waterlevel stage depth waterdepth sensordepth waterheight gageheight"
    " gaugeheight 水位 水深"
)
ROLE_KEYS = {
    "pond": keys("pond pondlevel ponddepth pondpressure 池水位 池の水位 ため池水位 貯水位 池水圧"),
    "channel": keys("channel channellevel channeldepth 水路水位 水路の水位 用水路水位"),
    "air": keys(
        "air airpressure baro baropressure barometer barometricpressure abspresbarom bp"
        " atmosphericpressure 気圧 大気圧 現地気圧"
    ),
    "temperature": keys("water watertemp watertemperature temp temperature 水温 温度"),
    "power": keys("power 出力 電力 発電出力 発電電力"),
    "energy": keys("energy 積算電力量 積算発電量"),
    "battery": keys("battery batt battv battvolt 電池電圧 バッテリー電圧"),
}
_OTHERS = {
    "temperature": ("water_c", "temperature"),
    "power": ("power_w", "power"),
    "energy": ("energy_wh", "energy"),
    "battery": ("battery_v", "voltage"),
}
GAUGE_OPTIONS: dict[Gauge, str] = {
    "pond": "--pond-gauge",
    "channel": "--channel-gauge",
    "air": "--barometer",
}
_LEVEL_SENTINELS = (999.9, 999.99, 9999.0, 9999.9, 99999.0)
_MARK_KEYS, _BAD_MARKS = keys("フラグ flag"), ("欠測", "閉局", "$", "#")
_KPA_PER_LOGGER_METRE = 9.80665  # loggers turn pressure into height with standard gravity


class Series(NamedTuple):
    measurement: str
    heading: str
    unit: str
    values: list[float | None]


def says_absolute(heading: str) -> bool:
    return "abs" in heading.lower() or "絶対" in heading


def read_series(
    table: Table, gauge: Gauge | None, level: Level | None, has_air: bool
) -> list[Series]:
    """Every measurement in the table.

    `gauge` is what the user says the logger is. `has_air` is whether a barometer's file came too.
    """
    gauges = _gauge_columns(table, gauge, has_air)
    found = [_gauge_series(table, role, c, level, has_air) for role, c in gauges.items()]
    for role, (measurement, dimension) in _OTHERS.items():
        candidates = table.matching(role, ROLE_KEYS[role])
        if role == "temperature" and "pond" not in gauges and not table.named(role):
            candidates = [c for c in candidates if c.key.startswith(("water", "水"))] * (not gauge)
        # Temperature and battery are never computed with, so an unclear one is not worth a refusal.
        if role in ("temperature", "battery") and not table.named(role):
            candidates = [c for c in candidates if c.unit and c.unit.dimension == dimension][:1]
        if len(candidates) > 1:
            raise table.several(role, candidates)
        for column in candidates:
            found.append(_series(table, measurement, column, table.unit(column, dimension)))
    # Only the contract's own heading says that rain is a running counter.
    for column in table.columns:
        if re.fullmatch(r"rain[_ -]mm", column.heading, re.IGNORECASE):
            found.append(_series(table, "rain_mm", column, table.unit(column, "length"), 1000))
    return found


def _gauge_columns(table: Table, gauge: Gauge | None, has_air: bool) -> dict[str, Column]:
    chosen: dict[str, Column] = {
        role: c for role in GAUGE_OPTIONS if (c := _role_column(table, role))
    }
    if gauge in chosen or (gauge is None and chosen.keys() - {"air"}):
        return chosen
    pressures, levels = (
        [c for c in table.columns if c.key in vocabulary and c not in chosen.values()]
        for vocabulary in (PRESSURE_KEYS, LEVEL_KEYS)
    )
    # The raw pressure is the better record, if the air's can be taken from it.
    absolute = any(map(says_absolute, (column.heading for column in pressures)))
    raw_first = gauge == "air" or (absolute and (has_air or "air" in chosen))
    candidates = (pressures or levels) if raw_first else (levels or pressures)
    if gauge is None:
        if candidates:
            heading = candidates[0].heading.partition(" (LGR")[0]
            raise InputError(
                f"{excerpt(heading)} does not say which gauge it is from. Give the file after "
                f"one of {', '.join(GAUGE_OPTIONS.values())}",
                table.path,
            )
        return chosen
    if not candidates:
        raise table.missing(gauge, "pressure" if gauge == "air" else "water level or pressure")
    if len(candidates) > 1:
        raise table.several(gauge, candidates)
    return chosen | {gauge: candidates[0]}


def _role_column(table: Table, role: str) -> Column | None:
    found = table.matching(role, ROLE_KEYS[role])
    if not table.named(role):  # air_c is the air's temperature
        found = [c for c in found if not c.unit or c.unit.dimension in ("length", "pressure")]
    return table.only(role, found)


def _gauge_series(
    table: Table, role: str, column: Column, level: Level | None, has_air: bool
) -> Series:
    unit = table.unit(column, "length", "pressure")
    is_height = unit.dimension == "length"
    if is_height and role != "air" and not _includes_air(table, column, level, has_air):
        return _series(table, f"{role}_m", column, unit)
    series = _series(table, f"{role}_kpa", column, unit, _KPA_PER_LOGGER_METRE if is_height else 1)
    typical = median([value for value in series.values if value is not None] or [AIR_KPA[0]])
    if role == "air" and not AIR_KPA[0] <= typical <= AIR_KPA[1]:
        raise InputError(
            f"{excerpt(column.heading)} is about {typical:.4g} kPa, which is no air pressure. "
            f"Check its unit ({unit.name}), and that the file is the barometer's",
            table.path,
        )
    if role != "air" and (level == "compensated" or (role == "channel" and typical < AIR_KPA[0])):
        if column.key == role or says_absolute(column.heading):  # these leave no doubt
            return series
        heights = [None if kpa is None else water_column_m(kpa) for kpa in series.values]
        return series._replace(measurement=f"{role}_m", values=heights)
    return series


def _includes_air(table: Table, column: Column, level: Level | None, has_air: bool) -> bool:
    """Whether a height is really the total pressure, air and all, written as metres of water."""
    if column.key in ("pond", "channel"):
        return False
    if not (solinst.is_solinst(table) or column.key in PRESSURE_KEYS):
        return level == "absolute"
    if level is None and not has_air:
        raise InputError(
            f"{excerpt(column.heading)} may include the air's pressure. Add --barometer FILE; or "
            "--level compensated if that was taken off, or --level absolute if the store has it",
            table.path,
        )
    return level != "compensated"


def _series(table: Table, measurement: str, column: Column, unit: Unit, scale: float = 1) -> Series:
    written = table.numbers(column, unit)
    if unit.dimension == "length" and measurement != "rain_mm":
        written = [None if value in _LEVEL_SENTINELS else value for value in written]
    # A gauge export marks a bad value in the column after it.
    for mark in table.columns[table.columns.index(column) + 1 :][:1]:
        if mark.key in _MARK_KEYS:
            written = [
                None if m in _BAD_MARKS else v for v, m in zip(written, mark.cells, strict=True)
            ]
    values = [None if value is None else round(unit.to_base(value) * scale, 7) for value in written]
    return Series(measurement, column.heading, unit.name, values)
