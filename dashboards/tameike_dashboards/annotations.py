"""Alerts, planned stops, notes and the valve's actions, marked on every chart."""

from grafana_foundation_sdk.cog.runtime import UnknownDataquery
from grafana_foundation_sdk.models.dashboard import (
    AnnotationEventFieldMapping,
    AnnotationEventFieldSource,
    AnnotationQuery,
)

from tameike_dashboards.boards.parts import alert_words
from tameike_dashboards.influxql import IN_RANGE, OVERLAPS, POND, target
from tameike_dashboards.panels import SOURCE, Kit

# Grafana finds an event's parts by the names of the columns. With this one it is a span.
_END = "end_ms AS timeEnd"


def annotations(kit: Kit, *, one_pond: bool) -> list[AnnotationQuery]:
    where, scope = (f"{POND} AND {OVERLAPS}", "pond") if one_pond else (OVERLAPS, "fleet")
    alerts = f"{alert_words(kit)}, pond AS tags FROM alert WHERE {where}"
    opened, cleared = f"SELECT {alerts} AND open = 1", f"SELECT {_END}, {alerts} AND open = 0"
    marks = [
        _marks(kit.say("open_alerts"), f"{scope}_open", opened, "red"),
        _marks(kit.say("cleared_alerts"), f"{scope}_cleared", cleared, "orange"),
    ]
    if one_pond:
        marks += [_logged(kit, "stop", f"{_END}, ", "gray"), _logged(kit, "note", "", "blue")]
        done = f"SELECT text_{kit.language} AS text FROM action WHERE {POND} AND {IN_RANGE}"
        marks.append(_marks(kit.say("valve"), "action", f"{done} AND state != 'closed'", "green"))
    return marks


def _logged(kit: Kit, kind: str, end: str, colour: str) -> AnnotationQuery:
    """Grafana reads an event's text as HTML but its tags as text, so a keeper's words are tags."""
    query = f"SELECT {end}text AS tags FROM note WHERE kind = '{kind}' AND {POND} AND {OVERLAPS}"
    marks = _marks(kit.say(kind), kind, query, colour)
    label = AnnotationEventFieldMapping(AnnotationEventFieldSource.TEXT, kit.say(kind))
    marks.mappings = {"text": label}
    return marks


def _marks(name: str, ref: str, query: str, colour: str) -> AnnotationQuery:
    marks = AnnotationQuery(name, SOURCE, icon_color=colour)
    marks.target = UnknownDataquery(target(f"{ref}_marks", query))
    return marks
