"""The kinds of panel: a tile, a chart, a table and a map."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

from grafana_foundation_sdk.builders import common, geomap, stat, table, timeseries
from grafana_foundation_sdk.builders.dashboard import FieldColor
from grafana_foundation_sdk.cog.runtime import UnknownDataquery
from grafana_foundation_sdk.models import common as options
from grafana_foundation_sdk.models import dashboard as schema
from grafana_foundation_sdk.models import geomap as map_options

from tameike.language import say
from tameike_dashboards.fields import (
    HEADINGS,
    MISSING,
    column_settings,
    field_config,
    fixed,
    properties,
)
from tameike_dashboards.influxql import SOURCE_TYPE, SOURCE_UID, target

SOURCE = options.DataSourceRef(SOURCE_TYPE, SOURCE_UID)
_JOINED_MS = 20 * 60_000
"""A line joins points closer than this, since a chart's step may be finer than a node's."""
_LOOKS: dict[str, dict[str, object]] = {
    "line": {},
    "dashed": {"lineStyle": {"fill": "dash", "dash": [8, 6]}},
    "edge": {"lineWidth": 0, "showPoints": "never"},
    "points": {"drawStyle": "points", "pointSize": 6},
    "bars": {"drawStyle": "bars", "fillOpacity": 70, "lineWidth": 1, "showPoints": "never"},
}
_LOOKS["stacked"] = _LOOKS["bars"] | {"stacking": {"mode": "normal", "group": "A"}}
_VALUE_PX = 28  # left to itself, each tile would choose another size
_GSI_TILES = {
    "url": "https://cyberjapandata.gsi.go.jp/xyz/pale/{z}/{x}/{y}.png",
    "attribution": '<a href="https://maps.gsi.go.jp/development/ichiran.html">地理院タイル</a>',
}
Panel = stat.Panel | timeseries.Panel | table.Panel | geomap.Panel
_P = TypeVar("_P", stat.Panel, timeseries.Panel, table.Panel, geomap.Panel)
_Steps = Sequence[schema.DataTransformerConfig]


class Series(NamedTuple):
    ref: str
    """Ends in its unit."""
    label: str
    """Its name, or $tag_… for one series for each value of a tag."""
    query: str
    colour: str | None = None
    look: str = "line"
    shaded_to: str | None = None


def step(name: str, **settings: object) -> schema.DataTransformerConfig:
    return schema.DataTransformerConfig(id_val=name, options=settings)


_JOIN = (step("filterFieldsByName", exclude={"names": ["Time"]}), step("merge"))


@dataclass(frozen=True)
class Kit:
    """Makes panels for one time zone. Widths are in 24ths of the page."""

    zone: str

    def tile(self, name: str, value: str, rest: str, about: str = "", width: int = 4) -> Panel:
        """The one value of SELECT `value` `rest`."""
        query = target(name, f'SELECT {value} AS "{name}" {rest}')
        panel = _start(stat.Panel(), say(HEADINGS[name]), [query], about).span(width).height(3)
        config = field_config(name)
        config.color = config.color or fixed("text")
        reduced = common.ReduceDataOptions().calcs(["last"]).fields(f"/^{name}$/")
        panel.build().field_config = schema.FieldConfigSource(config)
        panel.reduce_options(reduced).graph_mode(options.BigValueGraphMode.NONE)
        panel.text(common.VizTextDisplayOptions().value_size(_VALUE_PX))
        return panel.no_value(say("No data"))

    def chart(
        self, title: str, *series: Series, about: str = "", width: int = 12, finest: str = "1m"
    ) -> timeseries.Panel:
        """Every query must end in GROUP BY time(…), which is then cut in the site's zone."""
        queries = [target(one.ref, f"{one.query} tz('{self.zone}')", one.label) for one in series]
        panel = _start(timeseries.Panel(), title, queries, about).span(width).interval(finest)
        config = field_config(series[0].ref)
        if not series[0].ref.endswith("_m"):  # a level needs its centimetres, however high it is
            config.decimals = None  # to which Grafana rounds the axis: 99-101% would span 0-200%
        panel.build().field_config = schema.FieldConfigSource(config)
        panel.line_width(2).point_size(4).span_nulls(_JOINED_MS).no_value(say("No data"))
        panel.legend(common.VizLegendOptions().show_legend(True))
        panel.tooltip(common.VizTooltipOptions().mode(options.TooltipDisplayMode.MULTI))
        for one in series:
            settings = {f"custom.{name}": value for name, value in _LOOKS[one.look].items()}
            if one.colour:
                settings["color"] = fixed(one.colour)
            if one.shaded_to:
                settings["custom.fillBelowTo"] = one.shaded_to
                settings["custom.fillOpacity"] = 25
            if settings:
                panel.override_by_query(one.ref, properties(settings))
        return panel

    def table(
        self,
        title: str,
        queries: dict[str, str],
        columns: Sequence[str],
        steps: _Steps = (),
        about: str = "",
    ) -> Panel:
        """As wide as the page. A phone shows only the first columns without scrolling."""
        targets = [target(*query) for query in queries.items()]
        panel = _start(table.Panel(), title, targets, about).show_header(True).span(24)
        _tabulate(panel, columns, steps, joined=len(queries) > 1)
        for name in columns:
            panel.override_by_name(name, properties(column_settings(name)))
        return panel

    def map(self, queries: dict[str, str], columns: Sequence[str], width: int) -> Panel:
        """A marker for each row with a latitude, labelled `name` and coloured by `open_alerts`."""
        placed = {"fieldName": "latitude", "config": {"id": "isNotNull", "options": {}}}
        steps = [step("filterByValue", type="include", match="all", filters=[placed])]
        style = {
            "symbol": {"mode": "fixed", "fixed": "img/icons/marker/circle.svg"},
            "size": {"fixed": 8, "min": 8, "max": 8},
            "color": {"field": "open_alerts", "fixed": "green"},
            "opacity": 0.8,
            "text": {"mode": "field", "field": "name", "fixed": ""},
            "textConfig": {"fontSize": 13, "offsetY": -18},
        }
        place = common.FrameGeometrySource().mode(options.FrameGeometrySourceMode.COORDS)
        markers = common.MapLayerOptions().type("markers").name(say("Pond")).tooltip(True)
        markers.location(place.latitude("latitude").longitude("longitude"))
        panel = geomap.Panel().layers([markers.config({"style": style, "showLegend": False})])
        title, base = (
            say("Map (GSI Tiles)"),
            common.MapLayerOptions().type("xyz").config(_GSI_TILES),
        )
        if self.zone != "Asia/Tokyo":  # GSI maps only Japan
            title, base = say("Map"), common.MapLayerOptions().type("osm-standard")
        panel.basemap(base.name(say("Map")))
        shown = vars(panel.span(width).build().options)
        shown["view"] = map_options.MapViewConfig("fit", zoom=13, padding=20)
        shown["controls"] = map_options.ControlsOptions(show_zoom=True, show_attribution=True)
        shown["tooltip"] = map_options.TooltipOptions(map_options.TooltipMode.DETAILS)
        about = say("Red has an open alert. A pond needs latitude and longitude in the site file.")
        _start(panel, title, [target(*query) for query in queries.items()], about)
        _tabulate(panel, columns, steps, joined=len(queries) > 1)
        return panel


def _start(panel: _P, title: str, queries: list[dict[str, object]], about: str) -> _P:
    panel.title(title).datasource(SOURCE)
    panel.build().targets = [UnknownDataquery(query) for query in queries]
    return panel.description(about) if about else panel


def _tabulate(panel: _P, columns: Sequence[str], steps: _Steps, *, joined: bool) -> None:
    """Several queries are `joined` into one table, on the tags that they share."""
    places = {name: index for index, name in enumerate(columns)}
    order = step("organize", includeByName=dict.fromkeys(columns, True), indexByName=places)
    panel.transformations([*(_JOIN if joined else ()), *steps, order]).no_value(MISSING)
    panel.color_scheme(FieldColor().mode(schema.FieldColorModeId.FIXED).fixed_color("text"))
    for name in columns:
        settings = field_config(name).to_json() | {"displayName": say(HEADINGS[name])}
        panel.override_by_name(name, properties(settings))
