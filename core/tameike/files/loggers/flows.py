"""The measured flows of a plant's or a dam's record: what comes in, and each way out."""

from tameike.files.loggers.series import Series, combined, numbered, read_column
from tameike.files.tables import Column, Table
from tameike.files.tables.headings import keys
from tameike.language import say
from tameike.physics.units import UNITS

FLOW_KEYS = {
    "flow": keys(
        "flow turbineflow turbinedflow turbinedischarge 流量 発電放流量 発電使用水量 使用水量"
        " 発電流量 発電取水量 発電水量 水車流量"
    ),
    "other_flow": keys(
        "otherflow spill spillflow spillway spillwayflow bypassflow ゲート放流量 洪水吐放流量"
        " 洪水吐き放流量 越流量 自然越流量 利水放流量 維持放流量 バルブ放流量 無効放流量 余水量"
        " その他放流量 農業用水放流量 かんがい放流量 灌漑放流量 上水道放流量 工業用水放流量"
        " 河川維持放流量"
    ),
    "release": keys(
        "release totalrelease outflow totaloutflow 全放流量 総放流量 合計放流量 放流量合計 放流量"
    ),
    "inflow": keys("inflow totalinflow 流入量 全流入量 総流入量"),
}


def is_reservoir(table: Table) -> bool:
    """Whether it has a release or an inflow, so that its level can only be the pond's."""
    names = FLOW_KEYS["release"] | FLOW_KEYS["inflow"]
    return any(column.key in names and any(column.cells) for column in table.columns)


def read_flows(table: Table, *, named_only: bool) -> list[Series]:
    """The whole release goes through the turbine, unless other columns say how it divides.

    With `named_only`, no heading is trusted but by --column: it is some other gauge's file.
    """
    turbine, other, whole, inflow = (_of_role(table, role, named_only) for role in FLOW_KEYS)
    found = [combined("inflow_m3s", inflow)] if inflow else []
    if turbine and whole:
        return [*found, combined("flow_m3s", turbine), combined("other_flow_m3s", whole, turbine)]
    if turbine or whole:
        found.append(combined("flow_m3s", turbine or whole, [] if turbine else other))
    return [*found, combined("other_flow_m3s", other)] if other else found


def _of_role(table: Table, role: str, named_only: bool) -> list[Series]:
    """The columns that add up to it. A doubtful one is left out, and named as not read."""
    if column := table.named(role):
        return [read_column(table, role, column, table.unit(column, "flow"))]
    taken = [table.named(other) for other in FLOW_KEYS]
    plain = [c for c in table.matching(role, FLOW_KEYS[role]) if _is_flow(c) and c not in taken]
    units = [c for c in numbered(table, FLOW_KEYS[role]) if _is_flow(c) and c not in taken]
    if role == "other_flow":  # each is an outlet of its own
        plain = [c for c in plain if c.key == "otherflow"] or plain
    elif role == "release" and len(plain) > 1:
        plain = [c for c in plain if c.key not in ("放流量", "release", "outflow")]
    if named_only or (len(plain) > 1 and role != "other_flow"):
        return []
    return [series for column in plain or units if (series := _read(table, role, column))]


def _is_flow(column: Column) -> bool:
    return any(column.cells) and (column.unit is None or column.unit.dimension == "flow")


def _read(table: Table, role: str, column: Column) -> Series | None:
    if unit := table.stated_unit(column, "flow"):
        return read_column(table, role, column, unit)
    if column.key.isascii() or column.remark or not is_reservoir(table):
        return None
    table.remark(say("A dam's columns that give no unit were read as m, m³/s and mm."))
    return read_column(table, role, column, UNITS["m3/s"])
