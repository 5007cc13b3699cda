"""Panels that more than one dashboard has."""

from tameike.language import chosen, mark
from tameike_dashboards.influxql import POND
from tameike_dashboards.panels import Kit, Panel, step

ABOUT_NOW = mark("The newest unflagged value in the 65 minutes before the end of the time range.")
ABOUT_EXPECTED = mark("Expected power is worked out from the flow and the head.")
NEWEST_FIRST = [step("sortBy", sort=[{"field": "Time", "desc": True}])]


def heading(kit: Kit) -> list[Panel]:
    """Which pond this is, and whether it is a real one."""
    origin = "last(simulated) + 2 * last(replayed)"
    return [
        kit.tile("name", 'last("name")', f"FROM pond WHERE {POND}", width=16),
        kit.tile("simulated", origin, f"FROM pond WHERE {POND}", width=8),
    ]


def alert_words() -> str:
    return f"title_{chosen()} AS title, text_{chosen()} AS text"
