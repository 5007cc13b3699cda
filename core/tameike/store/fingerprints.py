"""Remember which version of a pond's entry in the site file its history was computed with."""

from tameike.language import say
from tameike.site import Pond
from tameike.store import samples
from tameike.store.database import Database, put_setting, setting


def mark_current(db: Database, pond: Pond) -> None:
    put_setting(db, f"basis/{pond.id}", pond.fingerprint)


def is_outdated(db: Database, pond: Pond) -> bool:
    return setting(db, f"basis/{pond.id}") not in (None, pond.fingerprint)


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
