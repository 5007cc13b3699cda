"""How a pond stands now."""

from datetime import tzinfo
from itertools import pairwise
from typing import Any

from tameike.days import ONE_DAY, day_of, day_start
from tameike.readings import Reading
from tameike.site import Pond
from tameike.store import Database, changes, days, readings, samples
from tameike_dashboards.page.series import chart_series, day_energy, gap_s

CLOCK_SLACK_S = 300
"""How far ahead of this computer a node's clock may run."""
_LEAST_W = 5.0  # below this a meter is reading noise


def pond_status(db: Database, pond: Pond, zone: tzinfo, now: int) -> dict[str, Any]:
    newest = readings.latest(db, pond.id, now + CLOCK_SLACK_S)
    recent = list(readings.between(db, pond.id, newest.t - 6 * 3600, newest.t)) if newest else []
    # A barometer on a node of its own makes readings that say nothing of the pond.
    recent = [r for r in recent if any(value is not None for value in r[1:])] or recent
    latest = recent[-1] if recent else None
    silence_s = gap_s([after.t - before.t for before, after in pairwise(recent)])
    fresh = latest is not None and now - latest.t <= silence_s
    very_latest = readings.latest(db, pond.id)
    return {
        "id": pond.id,
        "name": pond.name,
        "capacity_m3": pond.capacity_m3,
        "full_depth_m": pond.full_depth_m,
        "simulated": samples.has_simulated(db, pond.id),
        "state": _state(latest) if fresh else "silent" if latest else "empty",
        "fresh": fresh,
        "clock_ahead": very_latest != newest,
        "latest": latest._asdict() if latest else None,
        "recent": chart_series(db, pond, now - 2 * 86_400, now + CLOCK_SLACK_S, 144),
        **_energy(db, pond, zone, now),
    }


def _state(latest: Reading | None) -> str:
    power_w, expected_w = (latest.power_w, latest.expected_w) if latest else (None, None)
    releasing = expected_w is not None and expected_w > 4 * _LEAST_W
    if power_w is not None:
        return "generating" if power_w > _LEAST_W else "no_power" if releasing else "idle"
    return "releasing" if releasing else "unknown" if expected_w is None else "idle"


def _energy(db: Database, pond: Pond, zone: tzinfo, now: int) -> dict[str, Any]:
    """Today's energy is summed here, live; the earlier days' comes from the analytics service."""
    today = day_of(now, zone)
    midnight = day_start(today, zone)
    first = pond.intake.season_dates(pond.intake.season_year(today))[0]
    earlier = days.between(db, pond.id, first, today - ONE_DAY)
    live = readings.totals_between(db, pond.id, midnight, day_start(today + ONE_DAY, zone))
    metered = live.energy_kwh is not None or any(row.energy_kwh is not None for row in earlier)
    today_kwh = live.energy_kwh if metered else live.expected_kwh
    amounts = [today_kwh, *(day_energy(row, metered=metered)[0] for row in earlier)]
    known = [kwh for kwh in amounts if kwh is not None]
    unsummed = changes.pending(db, changes.DAILY, pond.id)[0]
    return {
        "metered": metered,
        "today_kwh": today_kwh,
        "season_kwh": sum(known) if known else None,
        "season_start": day_start(first, zone),
        "summing": bool(unsummed) and unsummed[0] < midnight - 3600,
    }
