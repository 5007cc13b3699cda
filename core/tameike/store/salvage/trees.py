"""What the rows of each table and index look like, so that a page can be told by its rows."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from tameike.store.database import Database
from tameike.store.salvage.pages import Cell, Node, Pages

ROWID = "rowid"
_TYPES: dict[str, set[type]] = {
    "INTEGER": {int, float},
    "REAL": {int, float},
    "TEXT": {str, bytes},
    "BLOB": {bytes, str},
}
_ANY: set[type] = {int, float, str, bytes}
_NULL: set[type] = {type(None)}

Row = dict[str, Any]


@dataclass
class Tree:
    """A table, or an index of one."""

    name: str
    table: str
    columns: list[str]
    """In the order of a record."""
    types: list[set[type]]
    widths: set[int]
    """A row that is older than a column does not have it."""
    key: list[str]
    rowid: str | None
    """The column that holds it, if the tree is a table in its order."""

    def fits(self, cell: Cell) -> bool:
        return len(cell.values) in self.widths and all(
            map(set.__contains__, self.types, map(type, cell.values))
        )

    def cells(self, node: Node) -> list[Cell | None] | None:
        """None if the page is not one of this tree's."""
        cells = [cell if cell and self.fits(cell) else None for cell in node.cells]
        is_own = node.by_rowid == bool(self.rowid) and (any(cells) or not cells)
        return cells if is_own else None

    def row(self, cell: Cell) -> Row:
        row = dict(zip(self.columns, cell.values, strict=False))
        if self.rowid:
            row[self.rowid] = cell.rowid
        return row

    def walk(self, pages: Pages, number: int, claimed: set[int]) -> Iterator[Cell | None]:
        """In the order of the keys, with None wherever something is missing."""
        node = None if number in claimed else pages.node(number)
        if node is None or (cells := self.cells(node)) is None:
            yield None
            return
        claimed.add(number)
        for at, child in enumerate(node.children):
            yield from self.walk(pages, child, claimed)
            yield from cells[at : at + 1]
        yield from cells[len(node.children) :]


def trees_of(db: Database) -> dict[str, Tree]:
    query = "SELECT name, tbl_name FROM sqlite_master WHERE rootpage"
    return {name: describe(db, name, table) for name, table in db.execute(query).fetchall()}


def describe(db: Database, name: str, table: str) -> Tree:
    declared = db.execute("SELECT * FROM pragma_table_info(?)", (table,)).fetchall()
    types = {
        column: _TYPES.get(kind.upper(), _ANY) | (set() if needed else _NULL)
        for _, column, kind, needed, _, _ in declared
    }
    primary = [(column, kind.upper()) for _, column, kind, _, _, in_key in declared if in_key]
    rowid = primary[0][0] if [kind for _, kind in primary] == ["INTEGER"] else ROWID
    # A table that has no rowid is described as an index is.
    parts = db.execute("SELECT cid, name, key FROM pragma_index_xinfo(?)", (name,)).fetchall()
    if not parts:
        return Tree(name, table, list(types), list(types.values()), {len(types)}, [rowid], rowid)
    columns = [rowid if number == -1 else column for number, column, _ in parts]
    held = [types.get(column, {int} if column == ROWID else _ANY | _NULL) for column in columns]
    key = [column for _, column, in_key in parts if in_key]
    return Tree(name, table, columns, held, {len(columns)}, key, None)
