"""Alerts and the keeper's entries as the page shows them, and the keeper's writes."""

from datetime import datetime, tzinfo
from typing import Any

from tameike.records.alerts import Alert
from tameike.records.alerts.words import describe
from tameike.records.readings import channel_level_m, trusted
from tameike.site import Pond
from tameike.store import Database, alerts, entries, readings, transaction
from tameike.store.entries import Entry

LONGEST_NOTE = 500
_LONGEST_STOP_S = 366 * 86_400
_NEAR_S = 1800
_SHOWN = 20


class RefusedError(Exception):
    """Its message is a key of `refusals` in words.js."""


def alert_view(alert: Alert) -> dict[str, Any]:
    finding = alert.finding
    return {
        "id": alert.id,
        "state": alert.state,
        "critical": finding.critical,
        "opened": finding.opened,
        "closed": alert.closed,
        **{language: describe(finding, language)._asdict() for language in ("en", "ja")},
    }


def logbook(db: Database, pond: Pond, first: int, last: int, now: int) -> dict[str, Any]:
    """The newest alerts and entries, and all the entries of the charted period."""
    recent = entries.between(db, pond.id, now - 400 * 86_400, now + _LONGEST_STOP_S)[-_SHOWN:]
    return {
        "alerts": [alert_view(alert) for alert in alerts.history(db, pond.id, _SHOWN)],
        "entries": [entry._asdict() | {"gauge_m": _gauge_m(db, pond, entry)} for entry in recent],
        "marks": [entry._asdict() for entry in entries.between(db, pond.id, first, last)],
    }


def _gauge_m(db: Database, pond: Pond, entry: Entry) -> float | None:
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


def write(db: Database, pond: Pond, zone: tzinfo, now: int, form: dict[str, Any]) -> None:
    action, number = form.get("action"), form.get("id")
    with transaction(db):
        if action in ("acknowledge", "end_stop"):
            done = type(number) is int and 0 <= number < 2**63
            if action == "acknowledge":
                done = done and alerts.acknowledge(db, form["id"], now)
            else:
                done = done and entries.end_stop(db, pond.id, form["id"], now)
            if not done:
                raise RefusedError("gone")
        else:
            entries.add(db, pond.id, _entry(form, zone, now))


def _entry(form: dict[str, Any], zone: tzinfo, now: int) -> Entry:
    action, text, level_m = form.get("action"), form.get("text", ""), form.get("level_m")
    if (
        not isinstance(text, str)
        or len(text) > LONGEST_NOTE
        or (action == "note" and not text.strip())
    ):
        raise RefusedError("text")
    text = text.strip().encode(errors="replace").decode()
    if action == "note":
        return Entry("note", now, now, text)
    if action in ("pond_staff", "channel_staff"):
        if (
            not isinstance(level_m, int | float)
            or isinstance(level_m, bool)
            or not abs(level_m) < 5000
        ):
            raise RefusedError("level")
        return Entry(action, now, now, text, level_m)
    try:
        start, end = (
            int(datetime.fromisoformat(form[key]).replace(tzinfo=zone).timestamp())
            for key in ("start", "end")
        )
    except (KeyError, TypeError, ValueError, OverflowError):
        raise RefusedError("period") from None
    if (
        action != "stop"
        or not 0 < end - start <= _LONGEST_STOP_S
        or abs(start - now) > _LONGEST_STOP_S
    ):
        raise RefusedError("period")
    return Entry("stop", start, end, text)
