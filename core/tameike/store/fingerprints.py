"""Remember which version of a pond's entry in the site file its history was computed with."""

import time
from collections.abc import Iterable

from tameike.language import say
from tameike.site import Pond
from tameike.store import samples
from tameike.store.database import Database, put_setting, setting, transaction

_EMPTIED_TOLD_S = 7 * 86_400  # it may have been meant, so it is not said for ever


def mark_current(db: Database, pond: Pond) -> None:
    put_setting(db, f"basis/{pond.id}", pond.fingerprint)


def mark_mixed(db: Database, pond: Pond) -> None:
    """While it is recomputed. If that is cut short, even the old settings will not fit it."""
    put_setting(db, f"basis/{pond.id}", "mixed")


def is_outdated(db: Database, pond: Pond) -> bool:
    return setting(db, f"basis/{pond.id}") not in (None, pond.fingerprint)


def outdated(db: Database, ponds: Iterable[Pond]) -> list[Pond]:
    """Those whose stored samples had other settings. The rest are marked as current."""
    changed = [pond for pond in ponds if setting(db, f"basis/{pond.id}") != pond.fingerprint]
    if not changed:
        return []
    with transaction(db):
        return [pond for pond in changed if outdated_note(db, pond)]


def outdated_note(db: Database, pond: Pond) -> str | None:
    """Call before adding samples. Says what to do if the stored ones had other settings."""
    known = setting(db, f"basis/{pond.id}")
    if known == pond.fingerprint:
        return None
    if known is None or samples.first_time_from(db, pond.id, 0) is None:
        mark_current(db, pond)
        return None
    return say(
        "The site file has changed for {} since its history was computed. `tameike "
        "recompute` applies the change to it.",
        pond.id,
    )


def note_emptied(db: Database, pond: Pond, readings: int) -> None:
    put_setting(db, f"emptied/{pond.id}", f"{readings} {int(time.time())} {pond.fingerprint}")


def emptied(db: Database, ponds: Iterable[Pond]) -> dict[str, int]:
    """How many readings lately lost a value to the settings that each pond still has."""
    found = {}
    for pond in ponds:
        count, t, fingerprint = (setting(db, f"emptied/{pond.id}") or "0 0 -").split(" ")
        if (
            int(count)
            and fingerprint == pond.fingerprint
            and time.time() - int(t) < _EMPTIED_TOLD_S
        ):
            found[pond.id] = int(count)
    return found
