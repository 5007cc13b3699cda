"""Answer what a node asks, after an acknowledgement has told it that something waits."""

import json
from base64 import b64encode
from typing import Any

from tameike.site import Pond
from tameike.store import Database, transaction, updates
from tameike_gateway.answers import plans

_LONGEST_QUESTION, _LARGEST_PIECE = 1024, 2048


def answer(
    db: Database, pond: Pond, node: str, payload: bytes, key: str | None, now: int
) -> bytes | None:
    """None for what is not a question. `key` is the node's link key."""
    try:
        question = json.loads(payload[:_LONGEST_QUESTION])
    except (ValueError, RecursionError):
        return None
    if not isinstance(question, dict) or not isinstance(question.get("n"), str):
        return None
    if question.get("plan"):
        reply = plans.answer(db, pond, node, question, key, now)
    else:
        reply = _about_update(db, pond.id, node, question, now)
    return json.dumps({"n": question["n"], **reply}).encode()


def _about_update(
    db: Database, pond: str, node: str, question: dict[str, Any], now: int
) -> dict[str, object]:
    update = updates.newest(db, pond, node)
    if update is None or update.finished or update.number != question.get("update"):
        return {}
    at, count, failed = question.get("at"), question.get("bytes"), question.get("failed")
    with transaction(db):
        if question.get("done"):
            updates.finish(db, update, now, None if failed is None else ascii(failed).strip("'\""))
            return {}
        if type(at) is int and type(count) is int and 0 <= at < update.size and count > 0:
            data = updates.piece(db, update, at, min(count, _LARGEST_PIECE))
            return {"data": b64encode(data).decode()}
    return {"size": update.size, "sha256": update.sha256, "signature": update.signature}
