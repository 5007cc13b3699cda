"""A pond's logbook: the keeper's notes, staff readings, planned stops and answers to alerts."""

from tameike.language import either, mark, say
from tameike.language.errors import InputError
from tameike.records.alerts import Alert
from tameike.records.readings import channel_level_m, trusted
from tameike.site import Pond
from tameike.store import Database, alerts, answer_links, entries, readings, transaction
from tameike.store.entries import Entry

BAD_TEXT = mark("Write 1 to 500 characters.")
BAD_LEVEL = mark("Give the level as a number of metres.")
BAD_PERIOD = mark("The end must be after the start, within a year.")
GONE = mark("That is no longer there.")
_LONGEST_NOTE = 500
_LONGEST_STOP_S = 366 * 86_400
_NEAR_S = 1800


def add_note(db: Database, pond: Pond, text: str, now: int) -> None:
    if not text.strip():
        raise InputError(say(BAD_TEXT))
    _add(db, pond, Entry("note", now, now, text))


def add_staff_reading(
    db: Database, pond: Pond, kind: str, level_m: float, text: str, now: int
) -> None:
    """`kind` is pond_staff or channel_staff."""
    if not abs(level_m) < 5000:
        raise InputError(say(BAD_LEVEL))
    _add(db, pond, Entry(kind, now, now, text, level_m))


def plan_stop(db: Database, pond: Pond, start: int, end: int, text: str, now: int) -> None:
    if not 0 < end - start <= _LONGEST_STOP_S or abs(start - now) > _LONGEST_STOP_S:
        raise InputError(say(BAD_PERIOD))
    _add(db, pond, Entry("stop", start, end, text))


def end_stop(db: Database, pond: Pond, entry_id: int, now: int) -> None:
    with transaction(db):
        if not entries.end_stop(db, pond.id, entry_id, now):
            raise InputError(say(GONE))


def acknowledge(db: Database, alert_id: int, now: int) -> None:
    with transaction(db):
        if not alerts.acknowledge(db, alert_id, now):
            raise InputError(say(GONE))


def answer_alert(db: Database, alert_id: int, answer: str, now: int) -> None:
    """While the alert is open, a later answer takes the place of an earlier."""
    with transaction(db):
        if (alert := alerts.find(db, alert_id)) is None:
            raise InputError(say("There is no alert {}.", alert_id))
        if alert.closed:
            raise InputError(say("This is closed, and needs nothing more."))
        if not (offered := alert.finding.answers):
            raise InputError(say("Alert {} takes no answer.", alert_id))
        if answer not in offered:
            raise InputError(say("Answer alert {} with {}.", alert_id, either(offered)))
        alerts.answer(db, alert, offered[offered.index(answer)], now)


def linked_alert(db: Database, token: str, now: int) -> Alert:
    """The one that a notice's link is for."""
    if (alert := answer_links.alert_of(db, token, now)) is None:
        raise InputError(say("This link has expired, or is not whole. Answer on the pond's page."))
    return alert


def reply_by_link(db: Database, token: str, answer: str | None, now: int) -> None:
    """With no answer, it acknowledges. A question cannot be put aside so."""
    alert = linked_alert(db, token, now)
    if answer is None and not alert.finding.asks:
        acknowledge(db, alert.id, now)
    else:
        answer_alert(db, alert.id, answer or "", now)


def _add(db: Database, pond: Pond, entry: Entry) -> None:
    if len(entry.text) > _LONGEST_NOTE:
        raise InputError(say(BAD_TEXT))
    text = entry.text.strip().encode(errors="replace").decode()
    with transaction(db):
        entries.add(db, pond.id, entry._replace(text=text))


def newest_entries(db: Database, pond: Pond, now: int, most: int) -> list[Entry]:
    """With the stops that are still to come."""
    return entries.between(db, pond.id, now - 400 * 86_400, now + _LONGEST_STOP_S)[-most:]


def gauge_level_m(db: Database, pond: Pond, entry: Entry) -> float | None:
    """What the node's gauge said when the keeper read the staff."""
    around = entry.start - _NEAR_S, entry.start + _NEAR_S
    levels: list[tuple[int, float | None]] = []
    if entry.kind == "pond_staff":
        levels = [(r.t, trusted(r).depth_m) for r in readings.between(db, pond.id, *around)]
    elif entry.kind == "channel_staff":
        levels = [
            (o.t, channel_level_m(o.values)) for o in readings.observations(db, pond, *around)
        ]
    known = [(abs(t - entry.start), level) for t, level in levels if level is not None]
    return min(known)[1] if known else None
