"""How a pond stands now. What is stale, doubted or not measured is None, and never 0."""

from tameike.records.alerts.words import describe
from tameike.records.readings import trusted
from tameike.records.samples import CLOCK_SLACK_S
from tameike.site import Pond, Site
from tameike.site.days import iso_time
from tameike.store import Database, alerts, readings, samples
from tameike.store.freshness import longest_silence_s

_RECENT = 60
_DIGITS = {"power_w": 1, "depth_m": 3, "level_m": 3, "storage_m3": 1, "flow_m3s": 5}
_MOST_ALERTS = 20  # Home Assistant records no attributes past 16 kB


def measured(db: Database, pond: Pond, shown_kwh: float, now: int) -> dict[str, float | None]:
    """Each quantity goes stale by itself, as when the meter dies and the level gauge does not."""
    last = now + CLOCK_SLACK_S
    recent = readings.newest_with_values(db, pond.id, last, _RECENT)
    first = now - round(longest_silence_s(db, pond, recent))
    fresh = [trusted(reading) for reading in recent if reading.t >= first]
    state: dict[str, float | None] = {}
    for key, digits in _DIGITS.items():
        known = (value for reading in fresh if (value := getattr(reading, key)) is not None)
        state[key] = next((round(value, digits) for value in known), None)
    m3 = state["storage_m3"]
    state["storage_pct"] = None if m3 is None else round(100 * m3 / pond.capacity_m3, 1)
    is_metered = state["power_w"] is not None or any(
        one.values.energy_wh is not None
        for one in samples.newest_of_each_kind(db, pond.id, first, last, ("energy_wh",))
    )
    return state | {"energy_kwh": round(shown_kwh, 3) if is_metered else None}


def ringing(db: Database, site: Site, pond: str, *, is_watched: bool) -> dict[str, object]:
    """That no alert is open means nothing while the ponds are not watched."""
    found = [alert.finding for alert in alerts.still_open(db, pond)]
    otherwise = "OFF" if is_watched else None
    return {
        "alert": "ON" if found else otherwise,
        "critical": "ON" if any(one.critical for one in found) else otherwise,
        "alerts": [
            {
                "kind": one.kind,
                "severity": one.severity,
                "title": describe(one, site.notices.language, site.timezone).title,
                "opened": iso_time(one.opened, site.timezone),
            }
            for one in found[:_MOST_ALERTS]
        ],
    }
