"""Stores with every kind of page in them, and ways to damage a page of a chosen kind.

SQLite's own `dbstat` says what each page is and how many rows it holds.
"""

import random
import sqlite3
from contextlib import closing
from typing import NamedTuple

from tameike.site import load_site
from tameike.store import inbox, open_store, transaction
from tameike.store.database import FILE_NAME
from tests.support.load import sample, write_site
from tests.support.ponds import JUNE_1, deliver

PONDS = ("east", "west")
STEP_S = 300


class Page(NamedTuple):
    tree: str
    kind: str
    number: int
    cells: int


def fill(folder, count=250):
    """`folder` gets site.toml and data/. Returns the store's file."""
    site, noise = load_site(write_site(folder / "site.toml", PONDS)), random.Random(1)
    with open_store(folder / "data", create=True) as db:
        for first in range(0, count, 100):
            for pond in PONDS:
                seqs = range(first, min(first + 100, count))
                some = (sample(n, JUNE_1 + STEP_S * n, noise.random) for n in seqs)
                deliver(db, site, *some, pond=pond)
        db.execute("PRAGMA secure_delete = OFF")  # as most builds have it: free pages keep rows
        with transaction(db):
            for n in range(120):
                content = noise.randbytes(9000 if n < 2 else 300)
                kind = "conflict" if n < 50 else "deleted"
                inbox.set_aside(db, inbox.SetAside(JUNE_1, f"t{n}", kind, "理由", content, True))
        db.execute("DELETE FROM set_aside WHERE kind = 'deleted'")
    return folder / "data" / FILE_NAME


def pages_of(path):
    with closing(sqlite3.connect(path)) as db:
        found = db.execute("SELECT name, pagetype, pageno, ncell FROM dbstat ORDER BY name, path")
        return [Page(tree.replace("_schema", "_master"), *rest) for tree, *rest in found]


def middle(pages, tree, kind):
    own = [page for page in pages if (page.tree, page.kind) == (tree, kind)]
    return own[len(own) // 3]


def page_size(path):
    with closing(sqlite3.connect(path)) as db:
        return db.execute("PRAGMA page_size").fetchone()[0]


def overwrite(path, at, content):
    with path.open("rb+") as file:
        file.seek(at)
        file.write(content)


def spoil(path, *numbers, seed=None):
    """With zeros, or given a seed with noise."""
    size, noise = page_size(path), random.Random(seed)
    for number in numbers:
        overwrite(path, (number - 1) * size, bytes(size) if seed is None else noise.randbytes(size))


def rows_of(path):
    """Each table's, as a set."""
    with closing(sqlite3.connect(path)) as db:
        tables = db.execute("SELECT name FROM sqlite_master WHERE type = 'table'").fetchall()
        return {name: set(db.execute(f'SELECT * FROM "{name}"')) for (name,) in tables}
