"""One pond's turbine: its power beside what the water should give, and what was logged."""

from tameike.language import say
from tameike_dashboards.boards import parts
from tameike_dashboards.influxql import IN_RANGE, OVERLAPS, POND, TODAY, averaged, newest
from tameike_dashboards.panels import Kit, Panel, Series


def panels(kit: Kit) -> list[Panel]:
    staff = (
        f"SELECT mean(level_m) FROM note WHERE kind = 'pond_staff' AND {IN_RANGE}"
        " GROUP BY time($__interval) fill(none)"
    )
    return [
        *parts.heading(kit),
        *_now(kit),
        kit.chart(
            say("Power"),
            Series("mean_power_w", say("Measured"), averaged("power_w"), "green"),
            Series("mean_expected_w", say("Expected"), averaged("expected_w"), "orange", "dashed"),
            about=say(parts.ABOUT_EXPECTED),
            width=24,
        ),
        kit.chart(
            say("Flow"),
            Series("mean_flow_ls", say("Flow"), averaged("flow_m3s", " * 1000"), "blue"),
            width=8,
        ),
        kit.chart(
            say("Net head and pipe loss"),
            Series("mean_head_m", say("Net head"), averaged("net_head_m"), "blue"),
            Series("mean_loss_m", say("Pipe loss"), averaged("head_loss_m"), "orange"),
            width=8,
        ),
        kit.chart(
            say("Water level"),
            Series("mean_depth_m", say("Pond gauge"), averaged("depth_m"), "blue"),
            Series("staff_m", say("Staff gauge"), staff, "orange", "points"),
            width=8,
        ),
        *_records(kit),
    ]


def _now(kit: Kit) -> list[Panel]:
    def tile(name: str, field: str, scale: str = "") -> Panel:
        rest = f"{newest(field)} AND {POND}"
        return kit.tile(name, f"last({field}){scale}", rest, say(parts.ABOUT_NOW))

    return [
        tile("power_w", "power_w"),
        tile("expected_w", "expected_w"),
        kit.tile("today_kwh", "last(energy_kwh)", f"FROM day WHERE {POND} AND {TODAY}"),
        tile("flow_ls", "flow_m3s", " * 1000"),
        tile("net_head_m", "net_head_m"),
        tile("depth_m", "depth_m"),
    ]


def _records(kit: Kit) -> list[Panel]:
    alerts = (
        f"SELECT {parts.alert_words()}, open FROM alert WHERE {POND}"
        " AND time <= ${__to}ms AND (end_ms >= ${__from} OR open = 1)"
    )
    notes = f"SELECT kind, text, level_m FROM note WHERE {POND} AND {OVERLAPS}"
    order = parts.NEWEST_FIRST
    return [
        kit.table(say("Alerts"), {"alerts": alerts}, ["Time", "title", "text", "open"], order),
        kit.table(say("Logbook"), {"notes": notes}, ["Time", "kind", "text", "level_m"], order),
    ]
