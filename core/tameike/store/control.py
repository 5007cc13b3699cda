"""Each pond's plan, and what its node has done."""

from collections.abc import Iterable

from tameike.records.actions import Action
from tameike.records.plan import Plan
from tameike.store import changes
from tameike.store.changes import Topic
from tameike.store.database import Database, put_setting, setting

_ACTIONS = "SELECT t, state, reason, target_m3s FROM action WHERE pond = ?"


def put_plan(db: Database, pond: str, plan: Plan) -> None:
    db.execute("INSERT OR REPLACE INTO plan VALUES (?, ?)", (pond, plan.to_json()))
    changes.record(db, pond, Topic.PLAN, [0])


def plan(db: Database, pond: str) -> Plan | None:
    row = db.execute("SELECT body FROM plan WHERE pond = ?", (pond,)).fetchone()
    return Plan.from_json(row[0]) if row else None


def add_actions(db: Database, pond: str, actions: Iterable[tuple[int, Action]]) -> None:
    """Each with its sample's seq, which orders those of one second."""
    rows = [(pond, seq, *action) for seq, action in actions]
    db.executemany("INSERT OR IGNORE INTO action VALUES (?1, ?3, ?2, ?4, ?5, ?6)", rows)
    changes.record(db, pond, Topic.ACTION, {row[2] for row in rows})


def actions(db: Database, pond: str, first: int, last: int) -> list[Action]:
    query = f"{_ACTIONS} AND t BETWEEN ? AND ? ORDER BY t, seq"
    return list(map(Action._make, db.execute(query, (pond, first, last))))


def action_at(db: Database, pond: str, t: int) -> Action | None:
    query = f"{_ACTIONS} AND t <= ? ORDER BY t DESC, seq DESC LIMIT 1"
    row = db.execute(query, (pond, t)).fetchone()
    return Action._make(row) if row else None


def put_outdated(db: Database, pond: str, outdated: bool) -> None:
    """Whether the limits on the pond's node are no longer those of the site file."""
    put_setting(db, f"outdated/{pond}", str(int(outdated)))


def is_outdated(db: Database, pond: str) -> bool:
    return setting(db, f"outdated/{pond}") == "1"
