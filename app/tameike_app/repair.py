"""Repair a damaged store: at a person's word, or by the gateway itself."""

import logging
import sqlite3
import time
from collections.abc import Callable
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from tameike.language import say
from tameike.language.errors import InputError
from tameike.store import checking
from tameike.store import repair as store_repair
from tameike.store.database import FILE_NAME
from tameike.store.health import OrderlyEndError
from tameike.store.lock import only_one
from tameike.store.mending import Gap, LostRows
from tameike.store.service_loop import is_damage
from tameike_app import backups, store_state
from tameike_app.losses import loss_lines
from tameike_app.store_state import StoreState

log = logging.getLogger(__name__)

KEPT = "damaged-"
"""How the names of a damaged file and of its report begin."""
_BETWEEN_REPAIRS_S = 86_400  # a dying card would otherwise be filled with damaged files


class Repaired(NamedTuple):
    damage: str | None
    """None if the store was whole, and was left alone."""
    kept: Path | None
    gaps: list[Gap]
    lost: list[LostRows]
    to_recompute: list[str]
    summary: str


class RepairNeededError(OrderlyEndError):
    """Ends the gateway's services, so that the store can be replaced."""


def repair(data: Path, from_backups: Path | None = None) -> Repaired:
    store = checking.store_file(data)
    if from_backups and not from_backups.exists():
        raise InputError(say("no such file"), from_backups)
    with only_one(data, "gateway"):
        state, result = store_state.read(data), None
        if damage := checking.damage(store):
            place = from_backups or Path(state.folder or backups.usual_folder(data))
            result = _rebuild(data, damage, place)
        if state.damage:
            store_state.update(data, state, damage=None)
    return result or Repaired(
        None, None, [], [], [], say("The store is whole. Nothing is changed.")
    )


def _rebuild(data: Path, damage: str, place: Path) -> Repaired:
    zone, now = backups.zone_in_use(data), time.time()
    sources = [place] if place.is_file() else [one.path for one in backups.dated(place, zone, now)]
    kept = _free_name(data, f"{datetime.fromtimestamp(now, zone):{backups.STAMP}}")
    losses = store_repair.repair(data, kept, sources, lambda: None)
    lines = [
        say("The store was damaged ({}), and has been repaired.", damage),
        *loss_lines(losses, zone),
        say("The damaged file is kept as {}.", kept),
    ]
    summary = "\n".join(lines)
    with suppress(OSError):
        kept.with_suffix(".txt").write_text(f"{summary}\n", "utf-8")
    return Repaired(damage, kept, losses.gaps, losses.tables, losses.to_recompute, summary)


def _free_name(data: Path, stamp: str) -> Path:
    path = data / f"{KEPT}{stamp}.sqlite"
    return _free_name(data, f"{stamp}+") if path.exists() else path


def may_try(state: StoreState, now: float) -> bool:
    return abs(now - state.repair_tried) > _BETWEEN_REPAIRS_S


def with_repairs(data: Path, run: Callable[[], object]) -> None:
    """Call `run`, and again whenever it asks for a repair. One that fails stops no start."""
    while True:
        try:
            _repair_if_needed(data)
        except (InputError, sqlite3.Error) as error:
            log.error("The store cannot be repaired: %s", error)
        try:
            run()
            return
        except RepairNeededError:
            pass
        except InputError as error:  # as when an upgrade meets the damage
            if not (is_damage(error) and _asks_for_repair(data, str(error.__context__))):
                raise


def _asks_for_repair(data: Path, damage: str) -> bool:
    store_state.update(data, store_state.read(data), damage=damage)
    kept = store_state.read(data)
    return bool(kept.damage) and may_try(kept, time.time())


def _repair_if_needed(data: Path) -> None:
    state, store = store_state.read(data), data / FILE_NAME
    if not store.is_file() or not may_try(state, time.time()):
        return
    is_damaged = bool(state.damage)
    with suppress(InputError, sqlite3.Error):  # the start tells of whatever else is wrong
        is_damaged = is_damaged or not checking.can_be_opened(store)
    if is_damaged:
        store_state.update(data, state, repair_tried=int(time.time()))
        log.warning("The store is damaged. Repairing it; the nodes keep their samples meanwhile.")
        log.warning("%s", repair(data).summary)
