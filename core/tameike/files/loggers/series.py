"""One measurement's column of a logger file, in Tameike's units."""

import re
from typing import NamedTuple

from tameike.files.tables import Column, Table
from tameike.physics.units import Unit

NINES = (999.9, 999.99, 9999.0, 9999.9, 9999.99, 99999.0)
"""What telemetry writes for "no data"."""
_BAD_MARKS = ("欠測", "閉局", "未収集", "未受信", "$", "#", "-")
_NUMBER = re.compile(r"^(no)?[0-9]{1,2}(号機?)?|(no)?[0-9]{1,2}(号機?)?$")

Values = list[float | None]


class Series(NamedTuple):
    measurement: str
    heading: str
    unit: str
    values: Values
    columns: tuple[Column, ...] = ()
    """Those that it was read from."""
    note: str | None = None
    """What was taken for granted in reading it."""


def read_column(
    table: Table, measurement: str, column: Column, unit: Unit, scale: float = 1
) -> Series:
    written = table.numbers(column, unit)
    if unit.dimension in ("length", "flow") and measurement != "rain_mm":
        written = [None if value in NINES else value for value in written]
    # A gauge export marks a bad value in the column after it.
    for mark in table.columns[table.columns.index(column) + 1 :][:1]:
        if is_mark(mark):
            pairs = zip(written, mark.cells, strict=True)
            written = [None if cell in _BAD_MARKS else value for value, cell in pairs]
    values = [None if value is None else round(unit.to_base(value) * scale, 7) for value in written]
    return Series(measurement, column.heading, unit.name, values, (column,))


def is_mark(column: Column) -> bool:
    return column.key.endswith(("フラグ", "flag", "属性"))


def numbered(table: Table, vocabulary: frozenset[str]) -> list[Column]:
    """The columns of several units, such as 1号機出力 and 2号機出力, or power_1 and power_2."""
    return [
        column
        for column in table.columns
        if column.key not in vocabulary and _NUMBER.sub("", column.key, 1) in vocabulary
    ]


def combined(measurement: str, plus: list[Series], minus: list[Series] | None = None) -> Series:
    """A row that lacks one of the parts has no total."""
    parts = [*plus, *(minus or [])]
    if len(parts) == 1:
        return parts[0]._replace(measurement=measurement)
    signs = [1] * len(plus) + [-1] * len(minus or [])
    values = [
        None if None in row else round(sum(s * v for s, v in zip(signs, row, strict=True)), 7)
        for row in zip(*(part.values for part in parts), strict=True)
    ]
    heading = " - ".join([" + ".join(p.heading for p in plus), *(p.heading for p in minus or [])])
    columns = tuple(column for part in parts for column in part.columns)
    note = next((part.note for part in parts if part.note), None)
    return Series(measurement, heading, parts[0].unit, values, columns, note)
