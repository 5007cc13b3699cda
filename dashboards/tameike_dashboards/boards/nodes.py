"""The instruments and the links: batteries, late uploads, doubtful readings and the gateways."""

from tameike.language import say, sense
from tameike.records.flags import BAD_DEPTH, BAD_FLOW, BAD_POWER, SPOILED_BY
from tameike_dashboards.boards.parts import NEWEST_FIRST, alert_words, heading
from tameike_dashboards.influxql import IN_RANGE, OF_TAMEIKE, WAS_OPEN
from tameike_dashboards.panels import Kit, Panel, Series, step

_NEWEST = "ORDER BY time DESC LIMIT 1"
_BAD_OTHER = SPOILED_BY["other_flow_m3s"] | SPOILED_BY["inflow_m3s"] | SPOILED_BY["pipe_kpa"]


def panels(kit: Kit) -> list[Panel]:
    nodes = (
        "SELECT heard_ms, battery_v, delay_s, dropped, retired FROM node"
        f" GROUP BY pond, node {_NEWEST}"
    )
    # A retired node's newest point says only that.
    in_service = {"fieldName": "heard_ms", "config": {"id": "isNotNull", "options": {}}}
    gateways = f"SELECT ok, stored, refused_points FROM gateway GROUP BY gateway {_NEWEST}"
    rate = (
        "SELECT non_negative_derivative(last(stored), 1m) FROM gateway WHERE $timeFilter"
        " GROUP BY time($__interval), gateway fill(none)"
    )
    problems = (
        f"SELECT gateway, {alert_words()}, severity, open FROM alert"
        f" WHERE {OF_TAMEIKE} AND {WAS_OPEN}"
    )
    return [
        *heading(kit),
        _hourly(kit, say(sense("voltage", "Battery")), "battery_v", "min"),
        _hourly(kit, say("Samples an hour"), "samples", "mean").min(0),
        _hourly(kit, say("Longest wait for upload"), "delay_s", "max").min(0),
        kit.chart(
            say("Flagged readings"),
            _flagged("pond_gauge", say("Pond gauge"), BAD_DEPTH, "blue"),
            _flagged("channel_gauge", say("Channel gauge"), BAD_FLOW, "orange"),
            _flagged("meter", say("Power meter"), BAD_POWER, "green"),
            _flagged("other_gauges", say("Other gauges"), _BAD_OTHER, "purple"),
            about=say("The other charts leave these readings out."),
            finest="6h",
        )
        .min(0)
        .no_value(say("None")),
        kit.table(
            say("Nodes of all ponds"),
            {"nodes": nodes},
            ["pond", "node", "heard_ms", "battery_v", "delay_s", "dropped"],
            [
                step("filterByValue", type="include", match="all", filters=[in_service]),
                step("sortBy", sort=[{"field": "heard_ms"}]),  # the longest silent first
            ],
        ),
        kit.table(
            say("System alerts"),
            {"system": problems},
            ["severity", "open", "title", "text", "Time", "gateway"],
            NEWEST_FIRST,
            say("Tameike itself needs attention."),
        ).height(7),
        kit.table(
            say("Gateway"),
            {"gateways": gateways},
            ["gateway", "ok", "Time", "stored", "refused_points"],
        ).height(6),
        kit.chart(
            say("Samples stored a minute"),
            Series("stored_rate", "$tag_gateway", rate, look="points"),
            width=24,
        ).min(0),
    ]


def _hourly(kit: Kit, title: str, field: str, function: str) -> Panel:
    query = (
        f"SELECT {function}({field}) FROM node WHERE {IN_RANGE}"
        " GROUP BY time($__interval), node fill(null)"
    )
    return kit.chart(title, Series(field, "$tag_node", query), finest="1h")


def _flagged(gauge: str, label: str, bits: int, colour: str) -> Series:
    query = (
        f"SELECT count(flags) FROM reading WHERE (flags & {bits}) > 0 AND {IN_RANGE}"
        " GROUP BY time($__interval) fill(0)"
    )
    return Series(gauge, label, query, colour, "stacked")
