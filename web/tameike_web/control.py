"""A pond's plan and its valve, shaped for the page."""

from typing import Any

from tameike.language import LANGUAGES as _LANGUAGES
from tameike.language import Language, speaking
from tameike.records.actions import Action, reason_text
from tameike.records.plan import Plan, Release, gain_kwh_per_day
from tameike.records.readings import trusted
from tameike.records.samples import CLOCK_SLACK_S
from tameike.site import Pond
from tameike.store import Database, control, readings

_MOST_MARKS = 400
_FRESH_S = 3 * 3600


def control_view(
    db: Database, pond: Pond, first: int, last: int, now: int
) -> dict[str, Any] | None:
    """None for a pond that is only observed, and whose node has never done anything."""
    action = control.action_at(db, pond.id, now + CLOCK_SLACK_S)
    if pond.control.mode == "observe" and action is None:
        return None
    plan = control.plan(db, pond.id) if pond.control.mode != "observe" else None
    plan = plan if plan and now < plan.expires else None
    done = control.actions(db, pond.id, first, last)
    return {
        "mode": pond.control.mode,
        "action": action and _action(action),
        "outdated": pond.control.mode == "automatic" and control.is_outdated(db, pond.id),
        "advice": _advice(db, pond, plan, now) if pond.control.mode == "advise" and plan else None,
        "spill": plan and plan.spill and plan.spill._asdict(),
        "releases": plan
        and [one._asdict() | _reason(one.reason) for one in _releases(plan) if one.end > now],
        "actions": [_action(one) for one in done[-_MOST_MARKS:]],
    }


def _releases(plan: Plan) -> list[Release]:
    """As they will happen: with the planned stops cut out."""
    releases = plan.releases
    for start, end in plan.stops:
        releases = [
            part
            for one in releases
            for part in (
                one._replace(end=min(one.end, start)),
                one._replace(start=max(one.start, end)),
            )
            if part.start < part.end
        ]
    return releases


def _advice(db: Database, pond: Pond, plan: Plan, now: int) -> dict[str, Any] | None:
    newest = readings.newest_with_values(db, pond.id, now + CLOCK_SLACK_S, 1)
    latest = trusted(newest[0]) if newest and now - newest[0].t < _FRESH_S else None
    if latest is None or latest.depth_m is None:
        return None
    wanted_m3s, reason = plan.wanted(now, bool(plan.spill and latest.depth_m > plan.spill.start_m))
    if (latest.storage_m3 or 0) <= pond.lowest_storage_m3:
        wanted_m3s, reason = 0.0, "reserve"
    gain_kwh = gain_kwh_per_day(pond, latest.depth_m, latest.flow_m3s or 0, wanted_m3s, reason)
    return {"flow_m3s": wanted_m3s, "gain_kwh_per_day": gain_kwh, **_reason(reason)}


def _action(action: Action) -> dict[str, Any]:
    return action._asdict() | {language: action.text(language) for language in _LANGUAGES}


def _reason(reason: str) -> dict[str, str]:
    return {language: _said(reason, language) for language in _LANGUAGES}


def _said(reason: str, language: Language) -> str:
    with speaking(language):
        return reason_text(reason)
