"""Read a table of gaugings: stage, flow and, if given, the flow's uncertainty."""

from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from tameike.files.tables import Column, Hints, Table, read_table
from tameike.files.tables.headings import keys
from tameike.files.tables.stations import rows_of_station
from tameike.files.tables.times import TIME_KEYS
from tameike.language import say, say_count
from tameike.language.errors import InputError, excerpt
from tameike.physics.units import UNITS, Unit

LIMIT = 2000
_STAGE = keys(
    "stage w h level waterlevel wl channel depth head height gageheight gaugeheight gh"
    " 水位 水位h 水深 越流水深 観測水位 水路水位"
)
_FLOW = keys("q flow discharge flowrate streamflow 流量 流量q 観測流量 実測流量")
_SIGMA = keys("qsigma sigma qsd qstd qse sigmaq flowsigma dischargesigma 標準偏差 流量標準偏差")
_ANY_UNCERTAINTY = _SIGMA | keys("uncertainty quncertainty error qerror 不確かさ 誤差 流量誤差")


@dataclass(frozen=True)
class Gaugings:
    """From the lowest stage up."""

    stage_m: NDArray[np.float64]
    flow_m3s: NDArray[np.float64]
    relative_sigma: NDArray[np.float64] | None
    lines: list[int]
    notes: list[str]


def read_gaugings(
    path: Path, hints: Hints, exclude: Collection[int] = (), station: str | None = None
) -> Gaugings:
    """`exclude` holds line numbers."""
    table, _ = rows_of_station(read_table(path, [_STAGE, _FLOW], hints), station)
    if len(table.lines) > LIMIT:
        raise table.refusal(say("has {:,} gaugings; the limit is {:,}", len(table.lines), LIMIT))
    if unknown := set(exclude) - set(table.lines):
        raise InputError(say("has no gauging here for --exclude"), path, min(unknown))
    stage, flow = table.one("stage", _STAGE), table.one("flow", _FLOW)
    if stage is None:
        raise table.missing("stage", say("stage (水位)"))
    if flow is None:
        raise table.missing("flow", say("flow (流量)"))
    notes: list[str] = []
    stage_unit, flow_unit = _units(table, stage, flow, notes)
    stages, flows = table.numbers(stage, stage_unit), table.numbers(flow, flow_unit)
    sigmas = _relative_sigmas(table, flows, flow_unit)
    table.read.update(one.number for one in table.columns if one.key in TIME_KEYS)
    table.remark_unread()
    notes += table.notes
    rows, unusable = [], []
    for row, (line, h, q) in enumerate(zip(table.lines, stages, flows, strict=True)):
        if line in exclude:
            continue
        if h is None or not q:
            unusable.append(line)
        elif not (0 < q < 1e9 and abs(stage_unit.to_base(h)) < 5000):
            raise table.error(row, say("a flow of {:g} at a stage of {:g} is impossible", q, h))
        else:
            rows.append((stage_unit.to_base(h), flow_unit.to_base(q), sigmas[row] or np.nan, line))
    if unusable:
        notes.append(say("Left out for a blank or a flow of 0: line {}.", unusable))
    h_m, q_m3s, sigma, lines = np.array(sorted(rows, key=lambda r: r[:2])).reshape(-1, 4).T
    absent = np.isnan(sigma)
    if (sigma < 0.002).any():
        note = say("Some uncertainties are under 0.2%. A cell formatted as 5% holds 0.05: type 5.")
        notes.append(note)
    if absent.any() and not absent.all():
        sigma[absent] = np.nanmedian(sigma)
        note = say_count(
            "{} gauging gives no uncertainty, and was given the median.",
            "{} gaugings give no uncertainty, and were given the median.",
            int(absent.sum()),
        )
        notes.append(note)
    return Gaugings(h_m, q_m3s, None if absent.all() else sigma, list(map(int, lines)), notes)


def _units(table: Table, stage: Column, flow: Column, notes: list[str]) -> tuple[Unit, Unit]:
    """Gauging tables rarely name their units, so SI is taken, and said, unless there is doubt."""
    stated = table.stated_unit(stage, "length"), table.stated_unit(flow, "flow")
    si = UNITS["m"], UNITS["m3/s"]
    odd_remark = (stage.remark and not stated[0]) or (flow.remark and not stated[1])
    if odd_remark or any(unit not in (None, *si) for unit in stated):
        return table.unit(stage, "length"), table.unit(flow, "flow")
    if None in stated:
        note = say(
            "The headings do not give both units, so stage was read in m and flow in m³/s. "
            "If that is wrong, add --feet or --unit."
        )
        notes.append(note)
    return si


def _relative_sigmas(
    table: Table, flows: list[float | None], flow_unit: Unit
) -> list[float | None]:
    column = table.one("sigma", _ANY_UNCERTAINTY)
    if column is None or not any(column.cells):
        return [None] * len(flows)
    if column.key in _SIGMA:
        unit = table.stated_unit(column, "flow", "share") or flow_unit
    else:  # it may as well be a percentage as a flow
        unit = table.unit(column, "flow", "share")
    sigmas: list[float | None] = []
    for row, (sigma, flow) in enumerate(zip(table.numbers(column, unit), flows, strict=True)):
        if sigma is not None and sigma < 0:
            raise table.error(row, say("{} cannot be negative", excerpt(column.heading)))
        whole = 1.0 if unit.dimension == "share" else flow_unit.to_base(flow or 0)
        sigmas.append(unit.to_base(sigma) / whole if sigma and whole > 0 else None)
    return sigmas
