"""Settings and code that wait for a node, signed already, and what became of them."""

from typing import NamedTuple

from tameike.language import in_english
from tameike.store.database import Database


class Update(NamedTuple):
    pond: str
    node: str
    number: int
    """Rises for each node, which takes no older one."""
    size: int
    sha256: str
    signature: str
    sent: int = 0
    finished: int | None = None
    failed: str | None = None


_COLUMNS = ", ".join(Update._fields)
_KEY = "(pond, node, number) = (?, ?, ?)"


def add(db: Database, update: Update, bundle: bytes, now: int) -> None:
    """It takes the place of any that is still waiting."""
    if earlier := newest(db, update.pond, update.node):
        finish(db, earlier, now, in_english("a later update took its place"))
    marks = ", ?" * len(update)
    db.execute(f"INSERT INTO node_update (bundle, {_COLUMNS}) VALUES (?{marks})", (bundle, *update))


def newest(db: Database, pond: str, node: str) -> Update | None:
    query = f"SELECT {_COLUMNS} FROM node_update WHERE pond = ? AND node = ? ORDER BY number DESC"
    row = db.execute(f"{query} LIMIT 1", (pond, node)).fetchone()
    return Update._make(row) if row else None


def waiting(db: Database) -> dict[tuple[str, str], int]:
    """The number for each pond and node."""
    rows = db.execute("SELECT pond, node, number FROM node_update WHERE finished IS NULL")
    return {(pond, node): number for pond, node, number in rows}


def waiting_bundle(db: Database, pond: str, node: str) -> bytes:
    """Empty if none is waiting."""
    query = "SELECT bundle FROM node_update WHERE pond = ? AND node = ? AND finished IS NULL"
    row = db.execute(query, (pond, node)).fetchone()
    return bytes(row[0]) if row else b""


def piece(db: Database, update: Update, at: int, count: int) -> bytes:
    query = f"SELECT substr(bundle, ?, ?) FROM node_update WHERE {_KEY}"
    data = bytes(db.execute(query, (at + 1, count, *update[:3])).fetchone()[0] or b"")
    db.execute(f"UPDATE node_update SET sent = ? WHERE {_KEY}", (at + len(data), *update[:3]))
    return data


def finish(db: Database, update: Update, now: int, failed: str | None) -> None:
    """The bundle goes, since settings hold the Wi-Fi password."""
    db.execute(
        f"UPDATE node_update SET finished = ?, failed = ?, bundle = NULL WHERE {_KEY}"
        " AND finished IS NULL",
        (now, failed, *update[:3]),
    )
