"""What a pond's valve is doing, what is planned for it, and what its keeper should set it to."""

from dataclasses import replace
from typing import NamedTuple

from tameike.records.actions import Action
from tameike.records.plan import Plan, Release, gain_kwh_per_day
from tameike.records.readings import trusted
from tameike.records.samples import CLOCK_SLACK_S
from tameike.site import Pond
from tameike.store import Database, control, readings

_FRESH_S = 3 * 3600


class Advice(NamedTuple):
    flow_m3s: float
    gain_kwh_per_day: float
    reason: str


class ValveStatus(NamedTuple):
    action: Action | None
    outdated: bool
    """The node's settings are older than the site file."""
    plan: Plan | None
    """With only the releases that are still to come, as they will happen."""
    advice: Advice | None


def valve_status(db: Database, pond: Pond, now: int) -> ValveStatus | None:
    """None for a pond that is only observed, and whose node has never done anything."""
    mode, action = pond.control.mode, control.action_at(db, pond.id, now + CLOCK_SLACK_S)
    if mode == "observe" and action is None:
        return None
    outdated = mode == "automatic" and control.is_outdated(db, pond.id)
    plan = control.plan(db, pond.id) if mode != "observe" else None
    if not plan or now >= plan.expires:
        return ValveStatus(action, outdated, None, None)
    coming = [one for one in _without_stops(plan) if one.end > now]
    advice = _advice(db, pond, plan, now) if mode == "advise" else None
    return ValveStatus(action, outdated, replace(plan, releases=coming), advice)


def _without_stops(plan: Plan) -> list[Release]:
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


def _advice(db: Database, pond: Pond, plan: Plan, now: int) -> Advice | None:
    newest = readings.newest_with_values(db, pond.id, now + CLOCK_SLACK_S, 1)
    latest = trusted(newest[0]) if newest and now - newest[0].t < _FRESH_S else None
    if latest is None or latest.depth_m is None:
        return None
    wanted_m3s, reason = plan.wanted(now, bool(plan.spill and latest.depth_m > plan.spill.start_m))
    if (latest.storage_m3 or 0) <= pond.lowest_storage_m3:
        wanted_m3s, reason = 0.0, "reserve"
    gain_kwh = gain_kwh_per_day(pond, latest.depth_m, latest.flow_m3s or 0, wanted_m3s, reason)
    return Advice(wanted_m3s, gain_kwh, reason)
