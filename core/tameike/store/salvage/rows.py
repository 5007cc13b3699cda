"""Copy every readable row of a damaged store into a new one, and note what is missing."""

import sqlite3
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager, suppress
from itertools import groupby, islice
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

from tameike.language import say
from tameike.language.errors import InputError
from tameike.store import database
from tameike.store.checking import Tick, as_it_is
from tameike.store.database import FILE_NAME, Database, transaction
from tameike.store.salvage.pages import Cell, Pages, open_pages
from tameike.store.salvage.trees import Row, Tree, describe, trees_of

_USER_VERSION = 60  # its place in the file's header
_ROWS_AT_ONCE = 200


class Hole(NamedTuple):
    """The keys between which a table could not be read. None at an end of the table."""

    after: list[Any] | None
    before: list[Any] | None


class _Entry(NamedTuple):
    """Of the schema."""

    type: str
    name: str
    table: str
    root: int
    sql: str | None


class _Blank(NamedTuple):
    path: Path
    version: int
    page_size: int
    roots: dict[str, int]
    """Each tree's first page, for where the damaged file's schema cannot say."""
    trees: dict[str, Tree]


class Salvage:
    def __init__(self, pages: Pages, db: Database, roots: dict[str, int], tick: Tick) -> None:
        self._pages, self.db, self._roots, self._tick = pages, db, roots, tick
        self.trees = trees_of(db)
        self.holes = defaultdict[str, list[Hole]](list)
        """By table or index. Rows that had only lost their parent page may have filled them."""
        self._entries = Counter[str]()

    def copy(self, claimed: set[int], guessed: set[str]) -> None:
        for tree in self.trees.values():
            cells = self._walk(tree, claimed)
            if tree.name == tree.table:
                before = self.db.total_changes
                self._insert(tree, cells)
                if self.db.total_changes > before:  # so its first page was guessed right
                    guessed.discard(tree.name)
            else:
                self._entries[tree.name] = sum(1 for _ in cells)
        self._adopt_orphans(claimed, guessed)

    def missing(self, table: str) -> tuple[Iterator[Row], bool]:
        """What an index knows of each row that the table now lacks, and whether that is all."""
        query = "SELECT name FROM pragma_index_list(?) WHERE NOT partial AND name != ?"
        own = self.trees[table]
        names = [name for (name,) in self.db.execute(query, (table, table)) if name in self.trees]
        index = max(names, key=self._entries.__getitem__, default=None)
        [saved] = self.db.execute(f'SELECT count(*) FROM "{table}"').fetchone()
        if index is None or (table not in self.holes and self._entries[index] <= saved):
            return iter(()), table not in self.holes
        tree = self.trees[index]
        where = " AND ".join(f'"{column}" = ?' for column in own.key)
        lookup = f'SELECT 1 FROM "{table}" WHERE {where}'
        rows = map(tree.row, filter(None, tree.walk(self._pages, self._roots[index], set())))
        lacking = (
            row for row in rows if not self.db.execute(lookup, [row[c] for c in own.key]).fetchone()
        )
        return lacking, index not in self.holes

    def _walk(self, tree: Tree, claimed: set[int]) -> Iterator[Cell]:
        def key(cell: Cell | None) -> list[Any] | None:
            return None if cell is None else [tree.row(cell)[column] for column in tree.key]

        last, in_hole = None, False
        for count, cell in enumerate(tree.walk(self._pages, self._roots[tree.name], claimed)):
            if count % _ROWS_AT_ONCE == 0:
                self._tick()
            if cell and in_hole:
                self.holes[tree.name].append(Hole(key(last), key(cell)))
            last, in_hole = cell or last, cell is None
            if cell:
                yield cell
        if in_hole:
            self.holes[tree.name].append(Hole(key(last), None))

    def _insert(self, tree: Tree, cells: Iterable[Cell]) -> None:
        for columns, rows in groupby(map(tree.row, cells), tuple):
            names, marks = '","'.join(columns), ",".join("?" * len(columns))
            insert = f'INSERT OR IGNORE INTO "{tree.table}" ("{names}") VALUES ({marks})'
            while some := [tuple(row.values()) for row in islice(rows, _ROWS_AT_ONCE)]:
                self.db.executemany(insert, some)

    def _adopt_orphans(self, claimed: set[int], guessed: set[str]) -> None:
        """The pages that no tree leads to.

        Where they may be free ones, with deleted rows, a tree that is known to be whole takes none.
        """
        free, is_all = self._pages.free()
        for number in range(2, self._pages.count + 1):
            if number in claimed or number in free:
                continue
            self._tick()
            if not (node := self._pages.node(number)) or not any(node.cells):
                continue
            fitting = [tree for tree in self.trees.values() if tree.cells(node)]
            owners = [tree for tree in fitting if tree.name in self.holes] or [
                tree for tree in fitting if is_all or tree.name in guessed
            ]
            if len(owners) == 1 and owners[0].name == owners[0].table:
                self._insert(owners[0], filter(None, owners[0].cells(node) or ()))


@contextmanager
def salvage(damaged: Path, new: Path, tick: Tick) -> Iterator[Salvage]:
    """Makes `new`, in the damaged store's format. What the caller then writes is part of it."""
    with open_pages(damaged) as pages, TemporaryDirectory(dir=new.parent) as folder:
        claimed, blanks = set[int](), _blanks(Path(folder))
        found = _read_schema(pages, claimed)
        version = pages.header_number(_USER_VERSION)
        possible = [one for one in blanks if one.version == version] or blanks
        blank = max(possible, key=lambda one: _likeness(one, pages, found))
        roots = {name: entry.root for name, entry in found.items()}
        if all(blank.roots.get(name, root) == root for name, root in roots.items()):
            roots |= blank.roots
        blank.path.replace(new)
        with as_it_is(new) as db:
            db.execute("PRAGMA journal_mode = MEMORY")  # a failure discards the whole file
            with transaction(db):
                _add_unknown(db, (one for one in found.values() if one.name not in blank.roots))
                result = Salvage(pages, db, defaultdict(int, roots), tick)
                for older in (one for one in blanks if one.version < blank.version):
                    for name in older.trees.keys() & result.trees.keys():
                        result.trees[name].widths |= older.trees[name].widths
                result.copy(claimed, guessed=blank.roots.keys() - found.keys())
                if not (found or db.total_changes):
                    raise InputError(say("holds nothing that can be read as a store"), damaged)
                yield result


def _blanks(folder: Path) -> list[_Blank]:
    """An empty store of each format. An upgrade leaves the trees in another order."""
    with database.open_store(folder, create=True) as db:
        [application] = db.execute("PRAGMA application_id").fetchone()
        db.execute("VACUUM INTO ?", (str(folder / "upgraded"),))
    with closing(sqlite3.connect(folder / "first")) as db:
        script = Path(database.__file__).with_name("schema.sql").read_text("utf-8")
        marks = f"PRAGMA application_id = {application}; PRAGMA user_version = 1"
        db.executescript(f"BEGIN; {script}; {marks}; COMMIT")
    return [_blank(folder / name) for name in (FILE_NAME, "upgraded", "first")]


def _blank(path: Path) -> _Blank:
    with as_it_is(path) as db:
        roots = dict(db.execute("SELECT name, rootpage FROM sqlite_master"))
        version, size = db.execute("SELECT * FROM pragma_user_version, pragma_page_size").fetchone()
        return _Blank(path, version, size, roots, trees_of(db))


def _read_schema(pages: Pages, claimed: set[int]) -> dict[str, _Entry]:
    with closing(sqlite3.connect(":memory:")) as db:
        tree = describe(db, "sqlite_master", "sqlite_master")
    cells = list(tree.walk(pages, 1, claimed))
    if None in cells:
        for number in range(2, pages.count + 1):
            if (node := pages.node(number)) and not node.children:
                cells += tree.cells(node) or ()
    entries = (_Entry(*cell.values) for cell in reversed(cells) if cell)
    return {entry.name: entry for entry in entries if entry.type in ("table", "index", "view")}


def _likeness(blank: _Blank, pages: Pages, found: dict[str, _Entry]) -> int:
    """How many of its trees the damaged file declares, and has at the same page."""
    roots = ((tree, pages.node(blank.roots[name])) for name, tree in blank.trees.items())
    same = sum(entry.root == blank.roots.get(name) for name, entry in found.items())
    fitting = sum(1 for tree, node in roots if node and tree.cells(node))
    return len(found.keys() & blank.roots.keys()) + same + fitting + (blank.page_size == pages.size)


def _add_unknown(db: Database, entries: Iterable[_Entry]) -> None:
    """Tables that somebody else has put into the store."""
    for entry in sorted(entries, key=lambda entry: entry.type != "table"):
        if entry.sql and entry.sql.startswith("CREATE "):
            with suppress(sqlite3.Error, ValueError):
                db.execute(entry.sql)
