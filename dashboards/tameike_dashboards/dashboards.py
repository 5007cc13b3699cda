"""Put each board's panels on a page, with its time range, links, pond picker and annotations."""

import json
from typing import Any

from grafana_foundation_sdk.builders.dashboard import Dashboard, QueryVariable
from grafana_foundation_sdk.cog.encoder import JSONEncoder
from grafana_foundation_sdk.models import dashboard as schema

from tameike.language import LANGUAGES, chosen, say, speaking
from tameike_dashboards.annotations import annotations
from tameike_dashboards.boards import fleet, model, nodes, power, water
from tameike_dashboards.links import RANGES, TITLES, header_links, uid
from tameike_dashboards.panels import SOURCE, Kit

FOLDER = "Tameike"
_PANELS = {
    "fleet": fleet.panels,
    "power": power.panels,
    "water": water.panels,
    "model": model.panels,
    "nodes": nodes.panels,
}


def dashboards(zone: str) -> dict[str, dict[str, Any]]:
    """Each dashboard's JSON, by a name such as ja/fleet."""
    built: dict[str, dict[str, Any]] = {}
    for language in LANGUAGES:
        with speaking(language):
            built |= {f"{language}/{board}": _dashboard(board, Kit(zone)) for board in _PANELS}
    return built


def _dashboard(board: str, kit: Kit) -> dict[str, Any]:
    page = Dashboard(say(TITLES[board])).uid(uid(board, chosen())).tags(["tameike", chosen()])
    page.timezone(kit.zone).time(*RANGES[board]).refresh("1m" if board == "power" else "5m")
    page.tooltip(schema.DashboardCursorSync.CROSSHAIR)
    for number, panel in enumerate(_PANELS[board](kit), 1):
        page.with_panel(panel.id(number))
    if board != "fleet":
        page.with_variable(_pond_picker())
    built = page.build()
    built.links = header_links(board)
    built.annotations.list_val = annotations(one_pond=board != "fleet")
    return _without_sdk_defaults(json.loads(JSONEncoder().encode(built)))


def _pond_picker() -> QueryVariable:
    picker = QueryVariable("pond").label(say("Pond")).datasource(SOURCE)
    # Without a time range, InfluxDB 3 lists only the ponds written in the last day.
    listing = 'SHOW TAG VALUES FROM pond WITH KEY = "pond" WHERE time > 0'
    picker.query({"refId": "pond_ids", "query": listing})
    picker.refresh(schema.VariableRefresh.ON_DASHBOARD_LOAD).allow_custom_value(False)
    return picker.sort(schema.VariableSort.NATURAL_ASC)


def _without_sdk_defaults(body: dict[str, Any]) -> dict[str, Any]:
    """The SDK hides links and switches in a menu, and adds keys that Grafana 12 does not have."""
    for control in (*body["links"], *body["annotations"]["list"]):
        del control["placement"]
    for variable in body["templating"].get("list", ()):
        del variable["auto"], variable["auto_min"], variable["auto_count"]
    for panel in body["panels"]:
        panel["options"].pop("footer", None)
    return body
