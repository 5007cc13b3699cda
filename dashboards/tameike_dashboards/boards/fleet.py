"""Every pond at a glance: which generate, how full they are, and which need a visit."""

from tameike.language import say
from tameike_dashboards.boards.parts import ABOUT_NOW, NEWEST_FIRST, alert_words
from tameike_dashboards.fields import properties
from tameike_dashboards.influxql import (
    ASKS,
    NOW,
    OF_PONDS,
    OF_TAMEIKE,
    QUIET_MINUTES,
    TODAY,
    WARNS,
    newest,
    trusted,
)
from tameike_dashboards.links import row_link
from tameike_dashboards.panels import Kit, Panel, Series, step

_DAY_MS = 86_400_000
_BY_POND = {
    "ponds": 'SELECT last("name") AS "name", last(simulated) AS simulated,'
    " last(capacity_m3) AS capacity_m3, last(latitude) AS latitude, last(longitude) AS longitude"
    " FROM pond",
    "ponds_power": f"SELECT last(power_w) AS power_w {newest('power_w')}",
    "ponds_alerts": f"SELECT sum(open) AS open_alerts FROM alert WHERE {OF_PONDS} AND {WARNS}",
    "ponds_questions": f"SELECT sum(open) AS questions FROM alert WHERE {OF_PONDS} AND {ASKS}",
    "ponds_expected": f"SELECT last(expected_w) AS expected_w {newest('expected_w')}",
    "ponds_flow": f"SELECT last(flow_m3s) * 1000 AS flow_ls {newest('flow_m3s')}",
    "ponds_storage": f"SELECT last(storage_m3) AS storage_m3 {newest('storage_m3')}",
    "ponds_today": f"SELECT last(energy_kwh) AS today_kwh FROM day WHERE {TODAY}",
    # When the newest hour's samples came. max() would read every hour of every pond.
    "ponds_heard": "SELECT last(heard_ms) AS heard_ms,"
    f" last(heard_ms) - {7 * _DAY_MS} AS week_before_ms FROM node",
}
_QUERIES = {ref: f"{query} GROUP BY pond" for ref, query in _BY_POND.items()}


def panels(kit: Kit) -> list[Panel]:
    power = (
        f"SELECT mean(power_w) FROM reading WHERE {trusted('power_w')} AND $timeFilter"
        " GROUP BY time($__interval), pond fill(null)"
    )
    energy = "SELECT last(energy_kwh) FROM day WHERE $timeFilter GROUP BY time(1d), pond fill(null)"
    alerts = f"SELECT pond, {alert_words()}, severity, acknowledged FROM alert WHERE open = 1"
    return [
        *_totals(kit),
        *_alert_counts(kit),
        _ponds(kit),
        kit.table(
            say("Open alerts and questions"),
            {"still_open": alerts},
            ["severity", "pond", "title", "text", "Time", "acknowledged"],
            [*NEWEST_FIRST, step("sortBy", sort=[{"field": "severity"}])],  # critical sorts first
        ).height(11),
        kit.map(
            {ref: _QUERIES[ref] for ref in ("ponds", "ponds_power", "ponds_alerts")},
            ["name", "simulated", "power_w", "open_alerts", "latitude", "longitude"],
            width=24,
        ),
        kit.chart(say("Power"), Series("each_pond_w", "$tag_pond", power)),
        kit.chart(
            say("Daily energy"), Series("each_pond_kwh", "$tag_pond", energy, look="stacked")
        ),
    ]


def _totals(kit: Kit) -> list[Panel]:
    heard = f"SELECT last(flags) AS heard FROM reading WHERE {NOW} GROUP BY pond"
    marked = "SELECT last(simulated) AS marked FROM pond GROUP BY pond"
    lately = f"time > ${{__to}}ms - {QUIET_MINUTES}m AND time <= ${{__to}}ms"
    beats = f"SELECT last(ok) AS beat FROM gateway WHERE {lately} GROUP BY gateway"
    return [
        kit.tile("fleet_w", "sum(power_w)", f"FROM ({_QUERIES['ponds_power']})", say(ABOUT_NOW), 5),
        kit.tile("fleet_kwh", "sum(today_kwh)", f"FROM ({_QUERIES['ponds_today']})", width=5),
        kit.tile("reporting", "count(heard)", f"FROM ({heard})", width=5),
        kit.tile("receiving", "sum(beat)", f"FROM ({beats})", width=5).no_value("0"),
        kit.tile("simulated_ponds", "sum(marked)", f"FROM ({marked})"),
    ]


def _alert_counts(kit: Kit) -> list[Panel]:
    def count(name: str, where: str, about: str = "") -> Panel:
        return kit.tile(name, "sum(open)", f"FROM alert WHERE {where}", about, 6).no_value("0")

    return [
        count("critical_alerts", f"{OF_PONDS} AND critical = 1"),
        count("minor_alerts", f"{OF_PONDS} AND severity = 'minor'"),
        count("fleet_questions", ASKS, say("A question for the keeper is not an alert.")),
        count("system_alerts", OF_TAMEIKE, say("Tameike itself needs attention.")),
    ]


def _ponds(kit: Kit) -> Panel:
    left, right = (
        {"matcher": {"id": "byName", "options": name}} for name in ("storage_m3", "capacity_m3")
    )
    share = step(
        "calculateField",
        mode="binary",
        alias="storage_share",
        binary={"left": left, "operator": "/", "right": right},
    )
    columns = ["name", "open_alerts", "power_w", "expected_w", "today_kwh", "flow_ls"]
    columns += ["storage_share", "questions", "heard_ms", "week_before_ms", "pond", "simulated"]
    to_pond = [row_link(say("Live power"), "power", "${__url_time_range}")]
    week = "from=${__data.fields.week_before_ms.numeric}&to=${__value.raw}"
    season = f"time=${{__value.raw}}&time.window={120 * _DAY_MS}"
    to_then = [
        row_link(say("All ponds at that time"), "fleet", week),
        row_link(say("Water and forecast around that time"), "water", season),
    ]
    return (
        kit.table(say("All ponds"), _QUERIES, columns, [share], say(ABOUT_NOW))
        .override_by_name("name", properties({"links": to_pond}))
        .override_by_name("heard_ms", properties({"links": to_then}))
        .override_by_name("week_before_ms", properties({"custom.hideFrom.viz": True}))
    )
