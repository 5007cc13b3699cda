"""The times that devices write, and whether to believe them."""

import re
from datetime import datetime, tzinfo

from tameike.records.messages import LAST_TIME
from tameike.records.samples import CLOCK_SLACK_S

_FIRST_TIME = 1_577_836_800  # 2020: an unset clock counts from 1970, 2000 or its firmware's year
_NUMBER = re.compile(r"-?[0-9]{1,19}(\.[0-9]*)?")


def unix_time(value: object, zone: tzinfo | None) -> float | None:
    """From Unix seconds, milliseconds or finer, or ISO 8601. `zone` is for text that gives none.

    Such text with no `zone` counts as 0: a time, but not one to believe.
    """
    if isinstance(value, str) and _NUMBER.fullmatch(value):
        value = float(value)
    if isinstance(value, int | float) and not isinstance(value, bool):
        for per_s in (1, 1e3, 1e6, 1e9):
            if abs(value) < LAST_TIME * per_s:
                return value / per_s
    if not isinstance(value, str):
        return None
    try:
        moment = datetime.fromisoformat(value.replace("/", "-"))
        if moment.tzinfo is None and zone is None:
            return 0
        return moment.replace(tzinfo=moment.tzinfo or zone).timestamp()
    except (ValueError, OverflowError):
        return None


def is_plausible(t: float, now: int | None = None) -> bool:
    return _FIRST_TIME <= t < (LAST_TIME if now is None else now + CLOCK_SLACK_S)
