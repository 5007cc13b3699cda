"""What is particular to files from the Japan Meteorological Agency's download service.

The station stands above each heading. A value's companions (quality, "none observed", normals)
repeat its heading, and are named in the rows below it.
"""

import re

from tameike.files.tables import Column, Table

_COMPANION = re.compile("品質情報|現象なし情報|均質番号|平年|過去|時分|起日")
_USABLE_QUALITY = ("8", "5", "")  # 8 正常値, 5 準正常値; 4 and below are short, doubtful or absent


def is_download(table: Table) -> bool:
    stamped = any("ダウンロードした時刻" in row[0] for row in table.preamble)
    return stamped or any(is_companion(c) or c.key == "降水量の合計" for c in table.columns)


def is_companion(column: Column) -> bool:
    return any(_COMPANION.search(label) for label in (*column.below, column.heading))


def period_columns(table: Table) -> list[Column]:
    """In a file of totals over several days, the columns that start each period."""
    return [c for c in table.columns if "集計開始" in (c.above, c.key) or c.key == "集計開始年月日"]


def unmark(cell: str) -> str:
    """A cell without its mark: `--` is no rain, `)` is usable and `]` is not."""
    if cell.endswith("]"):
        return ""
    cell = cell.removesuffix(")").strip()
    return "0" if cell == "--" else cell


def apply_quality(table: Table, column: Column, values: list[float | None]) -> list[float | None]:
    quality, none_fell = (_companion(table, column, name) for name in ("品質情報", "現象なし情報"))
    if none_fell and quality:
        flags = zip(values, none_fell.cells, strict=True)
        values = [0.0 if value is None and flag == "1" else value for value, flag in flags]
    if quality:
        codes = zip(values, quality.cells, strict=True)
        values = [
            value if code.removesuffix(".0") in _USABLE_QUALITY else None for value, code in codes
        ]
    return values


def _companion(table: Table, column: Column, label: str) -> Column | None:
    for other in table.columns[table.columns.index(column) + 1 :]:
        if not is_companion(other):
            break
        labels = _COMPANION.findall(" ".join((other.heading, *other.below)))
        if labels == [label]:
            return other
    return None
