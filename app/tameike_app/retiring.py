"""Take a node or a bought device out of service, so that its silence is no longer an alert."""

import time
from pathlib import Path

from tameike.language import say
from tameike.language.errors import InputError, excerpt, suggest
from tameike.site import Pond, load_site
from tameike.store import Database, open_store, retirement, samples, transaction


def retire_node(site: Path, data: Path, pond: str, node: str) -> str:
    """Returns what to tell the user."""
    own = load_site(site).pond(pond)
    with open_store(data) as db:
        retire(db, own, node, int(time.time()))
    return say("{}/{} is retired. If it sends again, it is watched again.", pond, node)


def retire(db: Database, pond: Pond, node: str, now: int) -> None:
    with transaction(db):
        if node not in (heard := samples.last_heard(db, pond.id)):
            hint = suggest(node, heard) if heard else ""
            text = say("no node {} has been heard at {}. {}", excerpt(node), pond.id, hint)
            raise InputError(text.strip())
        retirement.retire(db, pond.id, node, now)
