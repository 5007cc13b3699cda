"""Put each board's panels on a page, with its time range, links, pond picker and annotations."""

import json
from typing import Any

from grafana_foundation_sdk.builders.dashboard import Dashboard, QueryVariable
from grafana_foundation_sdk.cog.encoder import JSONEncoder
from grafana_foundation_sdk.cog.runtime import UnknownDataquery
from grafana_foundation_sdk.models import dashboard as schema

from tameike.language import LANGUAGES, chosen, say, speaking
from tameike_dashboards.boards import fleet, model, nodes, power, water
from tameike_dashboards.boards.parts import alert_words
from tameike_dashboards.influxql import ASKS, IN_RANGE, OF_PONDS, OVERLAPS, POND, WARNS, target
from tameike_dashboards.links import BOARDS, header_links, uid
from tameike_dashboards.panels import SOURCE, Kit

FOLDER = "Tameike"
_PANELS = {
    "fleet": fleet.panels,
    "power": power.panels,
    "water": water.panels,
    "model": model.panels,
    "nodes": nodes.panels,
}
# Grafana finds an event's parts by the names of the columns. With this one it is a span.
_END = "end_ms AS timeEnd"


def dashboards(zone: str) -> dict[str, dict[str, Any]]:
    """Each dashboard's JSON, by a name such as ja/fleet."""
    built: dict[str, dict[str, Any]] = {}
    for language in LANGUAGES:
        with speaking(language):
            built |= {f"{language}/{board}": _dashboard(board, Kit(zone)) for board in _PANELS}
    return built


def _dashboard(board: str, kit: Kit) -> dict[str, Any]:
    title, *time_range = BOARDS[board]
    page = Dashboard(say(title)).uid(uid(board, chosen())).tags(["tameike", chosen()])
    page.timezone(kit.zone).time(*time_range).refresh("1m" if board == "power" else "5m")
    page.tooltip(schema.DashboardCursorSync.CROSSHAIR)
    for number, panel in enumerate(_PANELS[board](kit), 1):
        page.with_panel(panel.id(number))
    if board != "fleet":
        page.with_variable(_pond_picker())
    built = page.build()
    built.links = header_links(board)
    built.annotations.list_val = _annotations(one_pond=board != "fleet")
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


def _annotations(*, one_pond: bool) -> list[schema.AnnotationQuery]:
    """Alerts, questions, planned stops, notes and the valve's actions, marked on every chart."""
    where, scope = (POND, "pond") if one_pond else (OF_PONDS, "fleet")
    alerts = f"{alert_words()}, pond AS tags FROM alert WHERE {where} AND {OVERLAPS}"
    opened, cleared = f"SELECT {alerts} AND open = 1", f"SELECT {_END}, {alerts} AND open = 0"
    marks = [
        _marks(say("Open alerts"), f"{scope}_open", f"{opened} AND {WARNS}", "red"),
        _marks(say("Questions"), f"{scope}_question", f"{opened} AND {ASKS}", "purple"),
        _marks(say("Cleared alerts"), f"{scope}_cleared", cleared, "orange"),
    ]
    if one_pond:
        marks += [
            _logged("stop", say("Planned stop"), f"{_END}, ", "gray"),
            _logged("note", say("Note"), "", "blue"),
        ]
        done = f"SELECT text_{chosen()} AS text FROM action WHERE {POND} AND {IN_RANGE}"
        marks.append(_marks(say("Valve"), "action", f"{done} AND state != 'closed'", "green"))
    return marks


def _logged(kind: str, name: str, end: str, colour: str) -> schema.AnnotationQuery:
    """Grafana reads an event's text as HTML but its tags as text, so a keeper's words are tags."""
    query = f"SELECT {end}text AS tags FROM note WHERE kind = '{kind}' AND {POND} AND {OVERLAPS}"
    marks = _marks(name, kind, query, colour)
    label = schema.AnnotationEventFieldMapping(schema.AnnotationEventFieldSource.TEXT, name)
    marks.mappings = {"text": label}
    return marks


def _marks(name: str, ref: str, query: str, colour: str) -> schema.AnnotationQuery:
    marks = schema.AnnotationQuery(name, SOURCE, icon_color=colour)
    marks.target = UnknownDataquery(target(f"{ref}_marks", query))
    return marks
