"""Panels that more than one dashboard has."""

from tameike_dashboards.influxql import POND, daily
from tameike_dashboards.panels import Kit, Panel, Series, step

NEWEST_FIRST = [step("sortBy", sort=[{"field": "Time", "desc": True}])]
RELEASE = Series("release_m3", "measured", daily("last(release_m3)"), "blue", "bars")


def heading(kit: Kit) -> list[Panel]:
    """Which pond this is, and whether it is a real one."""
    origin = "last(simulated) + 2 * last(replayed)"
    return [
        kit.tile("name", 'last("name")', f"FROM pond WHERE {POND}", width=16).height(3),
        kit.tile("simulated", origin, f"FROM pond WHERE {POND}", width=8).height(3),
    ]


def alert_words(kit: Kit) -> str:
    return f"title_{kit.language} AS title, text_{kit.language} AS text"
