"""Read the logbook's forms, and hand what they hold to the app."""

from datetime import datetime, tzinfo
from typing import Any

from tameike.language import say
from tameike.language.errors import InputError
from tameike.site import Pond
from tameike.store import Database
from tameike_app import logbook, retiring


def write(db: Database, pond: Pond, zone: tzinfo, now: int, form: dict[str, Any]) -> None:
    if not isinstance(text := form.get("text", ""), str):
        raise InputError(say(logbook.BAD_TEXT))
    match form.get("action"):
        case "acknowledge":
            logbook.acknowledge(db, row_id(form), now)
        case "answer":
            logbook.answer_alert(db, row_id(form), str(form.get("answer")), now)
        case "retire":
            retiring.retire_silent(db, pond, row_id(form), now)
        case "end_stop":
            logbook.end_stop(db, pond, row_id(form), now)
        case "note":
            logbook.add_note(db, pond, text, now)
        case "pond_staff" | "channel_staff" as kind if type(form.get("level_m")) in (int, float):
            logbook.add_staff_reading(db, pond, kind, form["level_m"], text, now)
        case "pond_staff" | "channel_staff":
            raise InputError(say(logbook.BAD_LEVEL))
        case "stop":
            start, end = (_time(form.get(key), zone) for key in ("start", "end"))
            logbook.plan_stop(db, pond, start, end, text, now)
        case _:
            raise InputError(say("no such action"))


def row_id(form: dict[str, Any]) -> int:
    if type(number := form.get("id")) is not int or not 0 <= number < 2**63:
        raise InputError(say(logbook.GONE))
    return number


def _time(text: Any, zone: tzinfo) -> int:
    try:
        return int(datetime.fromisoformat(text).replace(tzinfo=zone).timestamp())
    except (TypeError, ValueError, OverflowError):
        raise InputError(say(logbook.BAD_PERIOD)) from None
