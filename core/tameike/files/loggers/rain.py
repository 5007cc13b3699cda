"""The rain in a file of readings: a running counter, or one of three other ways to write it."""

import re
from collections.abc import Sequence
from itertools import pairwise

from tameike.files.loggers.series import NINES, Series, Values, read_column
from tameike.files.rain.reader import RAIN_KEYS
from tameike.files.tables import Column, Table
from tameike.files.tables.headings import keys
from tameike.language import say
from tameike.physics.units import UNITS
from tameike.site.cadence import HOUR_S, usual_gap_s

_TOTAL_KEYS = keys("累加雨量 累計雨量 累積雨量 積算雨量 連続雨量 流域平均累加雨量 cumulativerain")
_HOUR_KEYS = keys(
    "60分雨量 60分間雨量 時間雨量 1時間雨量 時間降水量 1時間降水量 hourlyrain hourlyrainfall"
)
_DAY_KEYS = keys("日雨量 日降水量 日降雨量 dailyrain dailyrainfall dailyprecipitation")
ALL_RAIN_KEYS = RAIN_KEYS | _TOTAL_KEYS | _HOUR_KEYS | keys("rainstep 流域平均雨量")
_PLATEAU = 3


def read_rain_column(table: Table, times: Sequence[int], lost: Sequence[bool]) -> Series | None:
    """`lost` marks the rows in which 0 stands for no data."""
    if not (named := table.matching("rain", ALL_RAIN_KEYS)):
        return None
    order = sorted(range(len(times)), key=times.__getitem__)
    step_s = usual_gap_s(sorted(times))
    columns = [c for c in named if any(c.cells) and (table.named("rain") or _has_unit(c, step_s))]
    if not columns:
        return None
    column = min(columns, key=lambda one: _preference(one, step_s))
    unit = table.stated_unit(column, "length")
    series = read_column(table, "rain_mm", column, unit or UNITS["mm"], 1000)
    written = [None if lost[row] else series.values[row] for row in order]
    if _is_ours(column) and not _is_stepwise(written):
        return series
    written = [None if mm is None or not 0 <= mm < 9999 or mm in NINES else mm for mm in written]
    if column.key in _HOUR_KEYS and 0 < step_s < HOUR_S:
        how, steps = say("a rolling hour"), _from_rolling_hour(sorted(times), written)
    elif _is_total(column, written, step_s):
        how, steps = say("a total that starts again from 0"), _from_total(written)
    else:
        how, steps = say("the rain of each row"), written
    values = [mm for _, mm in sorted(zip(order, steps, strict=True))]
    total_mm = sum(mm or 0 for mm in steps)
    note = say("{} was read as {}: {:,.1f} mm in all.", column.heading, how, total_mm)
    return series._replace(measurement="rain_step_mm", values=values, note=note)


def _has_unit(column: Column, step_s: int) -> bool:
    """Rain under a Japanese heading is in mm, as everywhere in Tameike."""
    if column.unit:
        return column.unit.dimension == "length"
    if column.remark in ("mm/h", "mm/hr", "mm/時"):
        return step_s == HOUR_S
    return not column.remark and not column.key.isascii()


def _is_ours(column: Column) -> bool:
    return bool(re.fullmatch(r"rain[_ -]mm", column.heading, re.IGNORECASE))


def _preference(column: Column, step_s: int) -> int:
    """Each step's rain says most; a total loses only what falls as it is reset."""
    if _is_ours(column):
        return 0
    if column.key in _HOUR_KEYS:
        return 1 if step_s == HOUR_S else 4
    if column.key in _DAY_KEYS and step_s < 20 * HOUR_S:
        return 3
    return 2 if column.key in _TOTAL_KEYS else 1


def _is_total(column: Column, written: Values, step_s: int) -> bool:
    if column.key in _TOTAL_KEYS or re.search("累|積算|cumul", column.remark):
        return True
    if column.key in _DAY_KEYS:
        return step_s < 20 * HOUR_S
    if column.key in _HOUR_KEYS or column.key == "rainstep" or column.key.startswith("10分"):
        return False
    known = [mm for mm in written if mm is not None]
    held = sum(mm == before > 0 for before, mm in pairwise(known))
    rises = sum(mm > before for before, mm in pairwise(known))
    return not _is_stepwise(written) and (held > _PLATEAU or rises >= 10)


def _is_stepwise(written: Values) -> bool:
    """Each step's rain falls about as often as it rises. A total rests before it is reset."""
    known = [mm for mm in written if mm is not None]
    rises = sum(mm > before for before, mm in pairwise(known))
    falls = sum(
        known[n] < known[n - 1] and len(set(known[max(n - _PLATEAU, 0) : n])) > 1
        for n in range(1, len(known))
    )
    return falls >= 2 and 3 * falls >= rises


def _from_total(written: Values) -> Values:
    """A small fall is the gauge's tremor, and a large one a fresh start."""
    steps: Values = []
    highest = None
    for mm in written:
        if mm is None or highest is None:
            steps.append(None)
            highest = highest if mm is None else mm
        elif mm < highest / 2:
            steps.append(highest := mm)
        else:
            steps.append(round(max(mm - highest, 0), 7))
            highest = max(mm, highest)
    return steps


def _from_rolling_hour(times: Sequence[int], written: Values) -> Values:
    """Only the rows on the hour do not overlap. Where the rows miss it, every sixth or so does."""
    minute_s = 0 if any(t % HOUR_S == 0 for t in times) else times[0] % HOUR_S
    return [mm if t % HOUR_S == minute_s else None for t, mm in zip(times, written, strict=True)]
