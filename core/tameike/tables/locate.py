"""Find the table in a file: its headings under any title rows, and its data above any totals."""

import re
from collections.abc import Sequence, Set
from itertools import islice
from pathlib import Path

from tameike.errors import InputError, excerpt
from tameike.tables import numbers
from tameike.tables.grid import Grid, Row, grids
from tameike.tables.headings import parse_heading
from tameike.tables.table import Column, Hints, Table
from tameike.tables.units import find_unit

_SEARCHED_ROWS = 200
_MAX_ROWS_UNDER_HEADINGS = 4
_DATA = re.compile(r"[+-]?[.,]?[0-9]+($|[^0-9分時間年]|年[0-9])|.*[0-9][-/.:年月 ]+[0-9]")
_NOT_DATA = re.compile(
    r"(合計|総計|小計|月計|計|平均|最大|最小|totals?|sum|average|mean|max|min):?$"
    r"|#(?![a-z/0]+[!?]?$)|```|※|注|備考|出典|ダウンロードした時刻|end of|(source|note)s?\b",
    re.I,
)


def read_table(path: Path, vocabularies: Sequence[frozenset[str]], hints: Hints) -> Table:
    """The table whose heading row has a key from the most of `vocabularies`."""
    wanted = [*vocabularies, *({parse_heading(h).key} for h in hints.columns.values())]
    candidates = grids(path)
    if hints.sheet is not None and any(grid.sheet for grid in candidates):
        names = ", ".join(grid.sheet or "" for grid in candidates)
        candidates = [grid for grid in candidates if grid.sheet == hints.sheet]
        if not candidates:
            raise InputError(f"has no sheet {excerpt(hints.sheet)}; it has {names}", path)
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
        raise InputError("is empty", path)
    score, index, grid = max(ranked, key=lambda entry: entry[0])
    sheets = [g.sheet for other, _, g in ranked if g.sheet and other[0] == score[0] > 0]
    if len(sheets) > 1:
        raise InputError(f"has a table on several sheets: {', '.join(sheets)}. Add --sheet", path)
    return _build(path, hints, grid, index)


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


def _build(path: Path, hints: Hints, grid: Grid, index: int) -> Table:
    rows = grid.rows()
    *preamble, headings = islice(rows, index + 1)
    width = len(headings.cells)
    under: list[Row] = []
    data: list[Row] = []
    # Files joined end to end repeat their headings.
    seen = {_trimmed(row) for row in (*preamble, headings) if not _is_data(row)}
    for row in rows:
        if not data and len(under) < _MAX_ROWS_UNDER_HEADINGS and not _is_data(row):
            under.append(row)
            seen.add(_trimmed(row))
        elif not (_NOT_DATA.match(next(filter(None, row.cells))) or _trimmed(row) in seen):
            if grid.separator and any(map(numbers.meanings, row.cells[width:])):
                raise InputError(
                    f"has more cells than the {width} headings. "
                    "A number with a comma in it needs quotes",
                    path,
                    row.line,
                )
            data.append(row)
    if not data:
        raise InputError("has no rows of data under its headings", path, headings.line)
    over = preamble[-1] if preamble and preamble[-1].line == headings.line - 1 else Row(0, [])

    def column(at: int) -> Column:
        key, unit, remark = parse_heading(headings.cells[at])
        below = tuple(filter(None, (_cell(row, at) for row in under)))
        unit = unit or next(filter(None, map(find_unit, below)), None)
        cells = [_cell(row, at) for row in data]
        return Column(headings.cells[at], key, unit, remark, _cell(over, at), below, cells)

    return Table(
        path,
        hints,
        grid.separator,
        [row.cells for row in preamble],
        headings.line,
        [column(at) for at in range(width)],
        [row.line for row in data],
    )


def _cell(row: Row, at: int) -> str:
    return row.cells[at] if at < len(row.cells) else ""


def _trimmed(row: Row) -> str:
    return "\x1f".join(row.cells).rstrip("\x1f")
