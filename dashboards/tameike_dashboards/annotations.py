"""Alerts, planned stops, notes and the valve's actions, marked on every chart."""

from grafana_foundation_sdk.cog.runtime import UnknownDataquery
from grafana_foundation_sdk.models.dashboard import (
    AnnotationEventFieldMapping,
    AnnotationEventFieldSource,
    AnnotationQuery,
)

from tameike.language import chosen, say
from tameike_dashboards.boards.parts import alert_words
from tameike_dashboards.influxql import IN_RANGE, OVERLAPS, POND, target
from tameike_dashboards.panels import SOURCE

# Grafana finds an event's parts by the names of the columns. With this one it is a span.
_END = "end_ms AS timeEnd"


def annotations(*, one_pond: bool) -> list[AnnotationQuery]:
    where, scope = (f"{POND} AND {OVERLAPS}", "pond") if one_pond else (OVERLAPS, "fleet")
    alerts = f"{alert_words()}, pond AS tags FROM alert WHERE {where}"
    opened, cleared = f"SELECT {alerts} AND open = 1", f"SELECT {_END}, {alerts} AND open = 0"
    marks = [
        _marks(say("Open alerts"), f"{scope}_open", opened, "red"),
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


def _logged(kind: str, name: str, end: str, colour: str) -> AnnotationQuery:
    """Grafana reads an event's text as HTML but its tags as text, so a keeper's words are tags."""
    query = f"SELECT {end}text AS tags FROM note WHERE kind = '{kind}' AND {POND} AND {OVERLAPS}"
    marks = _marks(name, kind, query, colour)
    label = AnnotationEventFieldMapping(AnnotationEventFieldSource.TEXT, name)
    marks.mappings = {"text": label}
    return marks


def _marks(name: str, ref: str, query: str, colour: str) -> AnnotationQuery:
    marks = AnnotationQuery(name, SOURCE, icon_color=colour)
    marks.target = UnknownDataquery(target(f"{ref}_marks", query))
    return marks
