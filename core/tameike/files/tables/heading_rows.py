"""Name each column, from the row of headings and the rows over and under it."""

import re
from collections.abc import Iterator, Sequence, Set
from dataclasses import replace

from tameike.files.tables.column import Column
from tameike.files.tables.formats import Format
from tameike.files.tables.grid import Row
from tameike.files.tables.headings import parse_heading
from tameike.files.tables.quality import is_companion
from tameike.files.tables.times import TIME_KEYS
from tameike.physics.units import find_unit

_OTHER_STATISTIC = re.compile("最大|最小|最高|最低|平年")


def named_columns(
    over: Row, headings: Row, under: Sequence[Row], data: Sequence[Row], known: Set[str]
) -> list[Column]:
    """`known` are the keys that the reader looks for."""
    filled = [cell for cell in over.cells if cell]
    has_units_over = 2 * sum(bool(find_unit(cell)) for cell in filled) >= len(filled) > 1
    has_units_under = len(under) == 1 and any(map(find_unit, under[0].cells))
    columns = []
    for at, own in enumerate(headings.cells):
        above = over.cell(at)
        heading = own or (above if len(filled) > 1 else "")  # merged over both rows
        key, unit, remark = parse_heading(heading)
        below = tuple(cell for row in under if (cell := row.cell(at)) and cell != own)
        beside = [*below, *[above] * (has_units_over or (at > 0 and filled == [above]))]
        unit = unit or next(filter(None, map(find_unit, beside)), None)
        if unit is None and has_units_under:
            remark = " ".join([remark, *below]).strip()  # a unit, it seems, but an unknown one
        cells = [row[at] if at < len(row) else "" for _, row in data]
        columns.append(Column(at + 1, heading, key, unit, cells, remark, above, below))
    return list(_with_parts(_with_groups(columns, known, len(filled) > 1), known))


def _with_groups(columns: list[Column], known: Set[str], has_groups: bool) -> list[Column]:
    """The row over the headings may hold their groups, as 気圧(hPa) over 現地 and 海面."""
    found, group = [], parse_heading("")
    for column in columns:
        group = parse_heading(column.above) if column.above and has_groups else group
        if key := _joined(group.key, column.key, known) if column.key and group.key else None:
            unit = column.unit or (group.unit if column.above or key != column.key else None)
            column = replace(column, key=key, unit=unit)
        found.append(column)
    return found


def _with_parts(columns: list[Column], known: Set[str]) -> Iterator[Column]:
    """The rows under a heading may name its parts, as 発電 and 合計 under 放流量."""
    names = [_untwinned(column, columns) for column in columns]
    group, has_parts = "", any(map(_part, columns))
    for at, (column, name) in enumerate(zip(columns, names, strict=True)):
        goes_on = at + 1 < len(columns) and names[at + 1] in ("", name) and _part(columns[at + 1])
        is_shared, group, part = name in ("", group) or goes_on, name or group, _part(column)
        upper, lower = parse_heading(group), parse_heading(part)
        key = _joined(upper.key, lower.key, known)
        is_renamed = is_shared if key is None else is_shared or column.key not in known
        if part and is_renamed and (key or upper.key not in TIME_KEYS):
            unit = lower.unit or column.unit or upper.unit
            key = key or upper.key + lower.key
            column = replace(column, heading=f"{group} {part}", key=key, unit=unit)
        elif has_parts and name != column.heading:
            column = replace(column, key=upper.key, unit=column.unit or upper.unit)
        yield column


def _untwinned(column: Column, columns: list[Column]) -> str:
    """pandas tells equal headings apart by .1, .2 and so on."""
    name = re.sub(r"\.[0-9]+$", "", column.heading)
    is_twin = name != column.heading and any(one.heading == name for one in columns)
    return name if is_twin else column.heading


def _part(column: Column) -> str:
    parts = (text for text in column.below if not find_unit(text) and not re.match("[0-9]", text))
    return "" if is_companion(column) else next(parts, "")


def _joined(upper: str, lower: str, known: Set[str]) -> str | None:
    keys = [lower + upper, upper + lower, *[lower] * (not _OTHER_STATISTIC.search(upper))]
    keys += [upper] * (lower in ("合計", "total"))
    return next((key for key in keys if key in known), None)


def in_format(column: Column, form: Format) -> Column:
    for pattern, plain in form.meanings.items():
        if found := re.fullmatch(pattern, column.heading):
            key, unit, _ = parse_heading(found.expand(plain))
            return replace(column, key=key, unit=column.unit or unit)
    return column


def without_prefix(column: Column, known: Set[str]) -> Column:
    """A dam's export may have ダム_貯水位 or 日平均流入量 for one of these Japanese keys."""
    if column.key in known or _OTHER_STATISTIC.search(column.heading):
        return column
    last_word = re.split(r"[_\s]+(?=[^\x00-\x7f]|[0-9]+[分時])", column.heading)[-1]
    key = parse_heading(last_word).key
    key = key if key in known else re.sub("^ダム|^(日|時間)?平均", "", key)
    return replace(column, key=key) if key in known and not key.isascii() else column
