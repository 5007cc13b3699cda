"""Read one logger file into samples."""

import time
from dataclasses import dataclass
from datetime import datetime, tzinfo
from pathlib import Path

from tameike.errors import InputError
from tameike.loggers import solinst
from tameike.loggers.columns import (
    LEVEL_KEYS,
    PRESSURE_KEYS,
    ROLE_KEYS,
    Gauge,
    Level,
    Series,
    read_series,
)
from tameike.messages import MAX_MAGNITUDE
from tameike.samples import Measured, Sample
from tameike.tables import Hints, Table, read_table
from tameike.tables.times import TIME_KEYS, read_times

_EARLIEST = 315_532_800  # 1980
_FUTURE_SLACK_S = 2 * 86_400
_MEASUREMENT_KEYS = PRESSURE_KEYS.union(LEVEL_KEYS, {"rain"}, *ROLE_KEYS.values())


@dataclass(frozen=True)
class LoggerOptions:
    zone: tzinfo
    """For times that give no offset."""
    hints: Hints
    gauge: Gauge | None = None
    level: Level | None = None
    has_air: bool = False


@dataclass(frozen=True)
class LoggerFile:
    path: Path
    series: list[Series]
    zone: str
    samples: list[Sample]
    """In time order. Their seq is their time, so that a sample read twice is the same sample."""
    lines: dict[int, int]
    """By seq."""


def read_logger(path: Path, options: LoggerOptions) -> LoggerFile:
    if path.suffix.lower() in (".xle", ".xml"):
        table = solinst.read_xle(path, options.hints)
    else:
        table = read_table(path, [TIME_KEYS, _MEASUREMENT_KEYS], options.hints)
        table = solinst.with_units(table) if solinst.is_solinst(table) else table
    series = read_series(table, options.gauge, options.level, options.has_air)
    if not series:
        raise table.missing("pond", "a measurement, such as pond_kpa, channel_m or power_w")
    moments = read_times(table).moments
    samples: dict[int, Sample] = {}
    lines: dict[int, int] = {}
    for row, t in enumerate(_unix_times(table, moments, options.zone)):
        present = {one.measurement: v for one in series if (v := one.values[row]) is not None}
        if not present:  # a logger's note of an event
            continue
        if max(map(abs, present.values())) >= MAX_MAGNITUDE:
            raise table.error(row, "has a number that no gauge gives")
        sample = Sample(t, t, Measured(**present))
        if samples.setdefault(t, sample) != sample:
            raise table.error(
                row,
                f"repeats the time of line {lines[t]} with other values. If the clocks changed "
                "and the logger's did not, give its offset, as in --timezone=-07:00",
            )
        lines.setdefault(t, table.lines[row])
    if not samples:
        raise InputError("has times, but no readings", path)
    zone = str(moments[0].tzinfo or options.zone)
    return LoggerFile(path, series, zone, sorted(samples.values()), lines)


def _unix_times(table: Table, moments: list[datetime], zone: tzinfo) -> list[int]:
    times: list[int] = []
    latest = time.time() + _FUTURE_SLACK_S
    rising = moments[0].replace(tzinfo=None) < moments[-1].replace(tzinfo=None)
    for row, moment in enumerate(moments):
        moment = moment.replace(tzinfo=moment.tzinfo or zone)
        t = int(moment.timestamp())
        if rising and times and t <= times[-1]:
            t = int(moment.replace(fold=1).timestamp())  # the repeated hour when summer time ends
        if not _EARLIEST <= t <= latest:
            when = "in the future" if t > latest else "before 1980"
            raise table.error(row, f"{moment:%Y-%m-%d %H:%M} is {when}. Check the logger's clock")
        times.append(t)
    return times
