"""What the gateway knows against this computer's clock, for the services that share its store."""

from tameike.records.samples import CLOCK_SLACK_S
from tameike.store.database import Database, put_setting, setting

RENEW_S = 60
"""A jump is noted this often while it lasts. A note that is not renewed lapses."""
_JUMP = "clock_jump"


def put_jump(db: Database, wall: int, jump_s: int) -> None:
    put_setting(db, _JUMP, f"{wall} {jump_s}")


def jump_s(db: Database, wall: int) -> int:
    """How far the clock, which now reads `wall`, has jumped with nothing to bear it out."""
    noted, jumped_s = map(int, (setting(db, _JUMP) or "0 0").split())
    return jumped_s if abs(wall - noted) <= CLOCK_SLACK_S else 0


def without_jump(db: Database, wall: float) -> int:
    """The time to go by."""
    return int(wall) - jump_s(db, int(wall))


def forget_future(db: Database, now: int) -> None:
    """What a fast clock left would hide a node's silence, and put the next start in doubt."""
    db.execute("UPDATE stream SET heard = ?1 WHERE heard > ?1", (now,))
