"""Leave a node new settings or code in the store, for the gateway to offer, and say how it went."""

import time
from pathlib import Path
from typing import Literal, NamedTuple

from tameike.language import mark, say, sense
from tameike.language.errors import InputError
from tameike.language.retelling import retell
from tameike.site import load_site
from tameike.store import Database, open_store, transaction, updates
from tameike.store.updates import Update
from tameike_app.nodes import firmware
from tameike_app.nodes.sensors import unit_notes
from tameike_app.nodes.settings import encoded, node_config
from tameike_gateway.access.folder import Secrets

State = Literal["waiting", "running", "failed"]

# The firmware speaks English only. These are its reasons for giving an update up.
FIRMWARE_REASONS = (
    mark("it is not signed with this node's key"),
    mark("it is older than the last one taken"),
    mark("it was damaged on the way"),
    mark("it does not fit on the flash ({})"),
    mark("it never reached the gateway"),
    mark("it delivered no sample of its own"),
    mark("it could not work the valve"),
)
_PARTS = {"code": sense("update", "code"), "settings": sense("update", "settings")}


class Updated(NamedTuple):
    state: State
    size: int
    sent: int
    failed: str | None
    summary: str
    notes: list[str]


def update_node(
    site: Path,
    data: Path,
    pond: str,
    node: str,
    *,
    secrets: Path | None = None,
    settings: Path | None = None,
    code: Path | None = None,
    wait_s: int = 0,
) -> Updated:
    """With neither settings nor code, only says how the last update went."""
    loaded, notes = load_site(site), []
    loaded.pond(pond)  # refuses one that is unknown
    files = firmware.compiled(code) if code else {}
    if settings:
        config = node_config(loaded, pond, node, settings)
        files["config.json"], notes = encoded(config), unit_notes(config["sensors"])
    if files and not secrets:
        raise InputError(say("an update is signed with the node's key, so it needs --secrets DIR"))
    deadline = time.monotonic() + wait_s
    with open_store(data) as db:
        if files and secrets:
            notes += _offer(db, pond, node, firmware.bundle(files), Secrets(secrets))
        while (update := updates.newest(db, pond, node)) and not update.finished:
            if time.monotonic() >= deadline:
                break
            time.sleep(0.2)
    if update is None:
        raise InputError(say("{}/{} has had no update. Give --settings or --code", pond, node))
    state: State = "failed" if update.failed else "running" if update.finished else "waiting"
    return Updated(state, update.size, update.sent, update.failed, _summary(update), notes)


def _offer(db: Database, pond: str, node: str, bundle: bytes, secrets: Secrets) -> list[str]:
    """Returns a note of what it cancels."""
    key, now = secrets.keys(f"{pond}/{node}")["update_key"], int(time.time())
    with transaction(db):
        last, earlier = updates.newest(db, pond, node), updates.waiting_bundle(db, pond, node)
        number = max(now, last.number + 1 if last else 0)
        updates.add(db, firmware.signed(pond, node, number, bundle, key), bundle, now)
    note = mark(
        "This cancels the waiting update of the {}. To send both, give --code and --settings "
        "together."
    )
    return [say(note, say(_PARTS[one])) for one in firmware.parts(earlier) - firmware.parts(bundle)]


def _summary(update: Update) -> str:
    if update.failed:
        return say("the update failed, and the node runs what it had: {}.", retell(update.failed))
    if update.finished:
        return say("the update is running.")
    return say(
        "the update is waiting; the node has fetched {:,} of {:,} bytes.", update.sent, update.size
    )
