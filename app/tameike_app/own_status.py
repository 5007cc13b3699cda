"""How Tameike itself stands now, for people."""

import time
from pathlib import Path

from tameike.records.alerts import Alert, Finding
from tameike.records.alerts.model import NO_POND
from tameike.store import Database, alerts, health

_SHOWN_AFTER_S = 3  # every start and reload begins with a moment of not being connected


def own_problems(data: Path, db: Database | None) -> list[Alert]:
    """Each as its alert, the most harmful first. One that has no alert yet has the id 0."""
    stored = {one.finding.key: one for one in alerts.still_open(db, NO_POND)} if db else {}
    found: dict[tuple[str, str], Alert] = {}
    for problem in health.board(data).read().problems:
        if problem.lasting or abs(time.time() - problem.since) >= _SHOWN_AFTER_S:
            finding = Finding.of(problem)
            found.setdefault(finding.key, stored.get(finding.key, Alert(0, NO_POND, finding)))
    return list(found.values())
