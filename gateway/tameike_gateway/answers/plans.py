"""Hand each valve's node its plan, signed, or tell it that control is off."""

import json
import logging
from binascii import crc32
from dataclasses import asdict
from typing import Any

from tameike.site import Pond
from tameike.store import Database, control, transaction
from tameike_gateway.access.keys import signature
from tameike_gateway.answers.limits import limits_id

log = logging.getLogger(__name__)


def number(db: Database, pond: Pond, node: str) -> int | None:
    """Changes with the plan. It is 0 where control is off, and None before the first plan."""
    if pond.control.mode != "automatic" or pond.control.node != node:
        return 0
    plan = control.plan(db, pond.id)
    return crc32((plan.to_json() + pond.fingerprint).encode()) % 2**30 + 1 if plan else None


def answer(
    db: Database, pond: Pond, node: str, question: dict[str, Any], key: str | None, now: int
) -> dict[str, object]:
    current, plan = number(db, pond, node), control.plan(db, pond.id)
    if key is None or current is None:
        return {}
    content = None
    if current and plan:
        content = asdict(plan) | {"number": current}
        outdated = question.get("limits") != limits_id(pond, now)
        if outdated:  # its idea of the crest may be wrong
            content["spill"] = None
        if outdated != control.is_outdated(db, pond.id):
            with transaction(db):
                control.put_outdated(db, pond.id, outdated)
            if outdated:
                log.warning("Control: %s/%s needs `tameike node update --settings`.", pond.id, node)
    text = json.dumps(content, separators=(",", ":"))
    signed = f"plan {question['n']} {text}".encode(errors="replace")
    return {"plan": text, "signature": signature(key, signed)}
