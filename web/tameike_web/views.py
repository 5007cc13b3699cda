"""A pond's status, logbook and valve, shaped for the page and worded for its reader."""

from datetime import tzinfo
from typing import Any

from tameike.language import chosen, say
from tameike.records.actions import Action, reason_text
from tameike.records.alerts import Alert
from tameike.records.alerts.words import ANSWERS, describe
from tameike.records.flags import flag_names
from tameike.records.plan import Release
from tameike.site import Pond
from tameike.store import Database, alerts, control, entries
from tameike_app.logbook import gauge_level_m, newest_entries
from tameike_app.pond_status import Advice, pond_status, valve_status

_LOGBOOK_ROWS = 20
_MOST_MARKS = 400


def status_view(db: Database, pond: Pond, zone: tzinfo, now: int) -> dict[str, Any]:
    status = pond_status(db, pond, zone, now)
    latest = status.latest
    return {
        **{name: getattr(pond, name) for name in ("id", "name", "capacity_m3", "full_depth_m")},
        **{name: value for name, value in vars(status).items() if name != "energy"},
        **(vars(status.energy) if status.energy else {}),
        "alerts": [alert_view(one, zone) for one in status.alerts],
        "latest": latest and latest._asdict() | {"flags": flag_names(latest.flags)},
    }


def logbook_view(
    db: Database, pond: Pond, zone: tzinfo, first: int, last: int, now: int
) -> dict[str, Any]:
    """The newest alerts and entries, and all the entries of the charted period."""
    recent = newest_entries(db, pond, now, _LOGBOOK_ROWS)
    return {
        "alerts": [alert_view(one, zone) for one in alerts.history(db, pond.id, _LOGBOOK_ROWS)],
        "entries": [one._asdict() | {"gauge_m": gauge_level_m(db, pond, one)} for one in recent],
        "marks": [one._asdict() for one in entries.between(db, pond.id, first, last)],
    }


def control_view(
    db: Database, pond: Pond, first: int, last: int, now: int
) -> dict[str, Any] | None:
    if not (valve := valve_status(db, pond, now)):
        return None
    return {
        "mode": pond.control.mode,
        "action": valve.action and _action(valve.action),
        "outdated": valve.outdated,
        "advice": valve.advice and _with_reason(valve.advice),
        "spill": valve.plan and valve.plan.spill and valve.plan.spill._asdict(),
        "releases": valve.plan and list(map(_with_reason, valve.plan.releases)),
        "actions": list(map(_action, control.actions(db, pond.id, first, last)[-_MOST_MARKS:])),
    }


def alert_view(alert: Alert, zone: tzinfo) -> dict[str, Any]:
    finding = alert.finding
    return {
        **{name: getattr(alert, name) for name in ("id", "state", "closed", "answer", "answered")},
        **{name: getattr(finding, name) for name in ("kind", "cause", "opened")},
        "critical": finding.critical,
        "severity": finding.severity,
        "choices": [(answer, say(ANSWERS[answer])) for answer in finding.answers],
        "answer_text": alert.answer and say(ANSWERS[alert.answer]),
        **describe(finding, chosen(), zone)._asdict(),
    }


def _action(action: Action) -> dict[str, Any]:
    return action._asdict() | {"text": action.text(chosen())}


def _with_reason(one: Advice | Release) -> dict[str, Any]:
    return one._asdict() | {"text": reason_text(one.reason)}
