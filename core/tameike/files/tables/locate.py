"""Find the table in a file: its headings under any title rows, and its data above any totals."""

import re
from collections.abc import Sequence, Set
from itertools import islice
from pathlib import Path

from tameike.files.tables import numbers
from tameike.files.tables.grid import Grid, Row, grids
from tameike.files.tables.headings import keys, parse_heading
from tameike.files.tables.table import Column, Hints, Table
from tameike.language import mark, say
from tameike.language.errors import InputError, excerpt
from tameike.physics.units import find_unit

_SEARCHED_ROWS = 200
_MAX_ROWS_UNDER_HEADINGS = 4
_DATA = re.compile(r"[+-]?[.,]?[0-9]+($|[^0-9分時間年]|年[0-9])|.*[0-9][-/.:年月 ]+[0-9]")
_TOTAL = re.compile(
    r"(合計|総計|小計|[0-9]*[月年]?計|平均|最大|最小|totals?|sum|average|mean|max|min):?$", re.I
)
_NOTE = re.compile(r"#|```|※|注|備考|出典|ダウンロードした時刻|end of|(source|note)s?\b", re.I)
_DATE = re.compile(r"[0-9]+[-/.年][0-9]+[-/.月][0-9]+")
_REMARK_KEYS = keys("備考 摘要 メモ 注記 区分 note notes remark remarks comment comments")


def read_table(
    path: Path,
    vocabularies: Sequence[frozenset[str]],
    hints: Hints,
    *,
    rows_are_named: bool = False,
) -> Table:
    """The table whose heading row has a key from the most of `vocabularies`.

    With `rows_are_named`, as in a register, a row that holds only a name is still data.
    """
    wanted = [*vocabularies, *({parse_heading(h).key} for h in hints.columns.values())]
    candidates = grids(path)
    if hints.sheet is not None and any(grid.sheet for grid in candidates):
        names = [grid.sheet for grid in candidates]
        candidates = [grid for grid in candidates if grid.sheet == hints.sheet]
        if not candidates:
            raise InputError(say("has no sheet {}; it has {}", excerpt(hints.sheet), names), path)
    ranked, first_error = [], None
    for grid in candidates:
        try:
            head = list(islice(grid.rows(), _SEARCHED_ROWS))
        except InputError as error:  # perhaps only because this is the wrong separator
            if grid is candidates[0]:
                first_error = error
            continue
        if head:
            ranked.append((*_best_heading(head, wanted), grid))
    if first_error and not any(score[0] == len(wanted) for score, _, _ in ranked):
        raise first_error
    if not ranked:
        raise InputError(say("is empty"), path)
    score, index, grid = max(ranked, key=lambda entry: entry[0])
    sheets = [g.sheet for other, _, g in ranked if g.sheet and other[0] == score[0] > 0]
    if len(sheets) > 1:
        raise InputError(say("has a table on several sheets: {}. Add --sheet", sheets), path)
    return _build(path, hints, grid, index, rows_are_named)


def _best_heading(head: list[Row], wanted: Sequence[Set[str]]) -> tuple[tuple[int, bool, int], int]:
    """The score and index of the row most like headings: known names, no data, many cells."""

    def score(row: Row) -> tuple[int, bool, int]:
        filled = [cell for cell in row.cells if cell]
        found = {parse_heading(cell).key for cell in filled}
        known = sum(not found.isdisjoint(vocabulary) for vocabulary in wanted)
        return known * (len(filled) > 1), len(filled) > 1 and not _is_data(row), len(filled)

    scores = [score(row) for row in head]
    index = scores.index(max(scores))
    return scores[index], index


def _is_data(row: Row) -> bool:
    return any(_DATA.match(cell[:40]) for cell in row.cells)


def _is_unit(cell: str) -> bool:
    return bool(find_unit(cell)) or cell in ("分", "秒")


def _is_aside(row: Row, headings: Row, rows_are_named: bool) -> bool:
    """Whether it is a total or a note, and not data that merely begins like one."""
    at, first = next((at, cell) for at, cell in enumerate(row.cells) if cell)
    if _TOTAL.match(first.replace(" ", "")):
        in_remarks = parse_heading(_cell(headings, at)).key in _REMARK_KEYS
        return not (in_remarks or any(map(_DATE.match, row.cells)))
    if _NOTE.match(first) and not (rows_are_named and re.match(r"注[^:)\s0-9]", first)):
        return not _is_data(Row(row.line, row.cells[at + 1 :]))
    return False


def _build(path: Path, hints: Hints, grid: Grid, index: int, rows_are_named: bool) -> Table:
    rows = grid.rows()
    *preamble, headings = islice(rows, index + 1)
    width = len(headings.cells)
    under: list[Row] = []
    data: list[Row] = []
    # Files joined end to end repeat their headings.
    seen = {_trimmed(row) for row in (*preamble, headings) if not _is_data(row)}
    for row in rows:
        named = rows_are_named and not data and not any(map(_is_unit, row.cells))
        if not (data or named or _is_data(row)) and len(under) < _MAX_ROWS_UNDER_HEADINGS:
            under.append(row)
            seen.add(_trimmed(row))
        elif not (_is_aside(row, headings, rows_are_named) or _trimmed(row) in seen):
            if grid.separator and any(map(numbers.meanings, row.cells[width:])):
                cause = mark(
                    "has more cells than the {} headings. A number with a comma in it needs quotes"
                )
                raise InputError(say(cause, width), path, row.line)
            data.append(row)
    if not data:
        raise InputError(say("has no rows of data under its headings"), path, headings.line)
    over = preamble[-1] if preamble and preamble[-1].line == headings.line - 1 else Row(0, [])

    def column(at: int) -> Column:
        key, unit, remark = parse_heading(headings.cells[at])
        below = tuple(filter(None, (_cell(row, at) for row in under)))
        unit = unit or next(filter(None, map(find_unit, below)), None)
        if unit is None and len(under) == 1 and any(map(find_unit, under[0].cells)):
            remark = " ".join([remark, *below]).strip()  # a unit, it seems, but an unknown one
        cells = [_cell(row, at) for row in data]
        return Column(headings.cells[at], key, unit, remark, _cell(over, at), below, cells)

    above, columns = [row.cells for row in preamble], [column(at) for at in range(width)]
    lines = [row.line for row in data]
    return Table(path, hints, grid.separator, above, headings.line, columns, lines)


def _cell(row: Row, at: int) -> str:
    return row.cells[at] if at < len(row.cells) else ""


def _trimmed(row: Row) -> str:
    return "\x1f".join(row.cells).rstrip("\x1f")
