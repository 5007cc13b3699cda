"""One pond's turbine: its power beside what the water should give, and what was logged."""

from tameike.language import say, sense
from tameike_dashboards.boards import parts
from tameike_dashboards.influxql import IN_RANGE, OVERLAPS, POND, TODAY, WAS_OPEN, averaged, newest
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
            _flow("mean_flow_ls", say("Through the turbine"), "flow_m3s", "blue"),
            _flow("mean_other_ls", say("Past the turbine"), "other_flow_m3s", "orange"),
            _flow("mean_inflow_ls", say(sense("flow", "Inflow")), "inflow_m3s", "green"),
        ),
        kit.chart(
            say("Water level"),
            Series("mean_depth_m", say("Pond gauge"), averaged("depth_m"), "blue"),
            Series("staff_m", say("Staff gauge"), staff, "orange", "points"),
        ),
        kit.chart(
            say("Net head and pipe loss"),
            Series("mean_head_m", say("Net head"), averaged("net_head_m"), "blue"),
            Series("mean_loss_m", say("Pipe loss"), averaged("head_loss_m"), "orange"),
            width=8,
        ),
        _alone(kit, say("Pipe pressure"), "pipe_kpa"),
        _alone(kit, say("Surface elevation"), "level_m"),
        *_records(kit),
    ]


def _flow(ref: str, label: str, field: str, colour: str) -> Series:
    return Series(ref, label, averaged(field, " * 1000"), colour)


def _alone(kit: Kit, title: str, field: str) -> Panel:
    return kit.chart(title, Series(f"mean_{field}", title, averaged(field), "blue"), width=8)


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
    alerts = f"SELECT {parts.alert_words()}, severity, open FROM alert WHERE {POND} AND {WAS_OPEN}"
    notes = f"SELECT kind, text, level_m FROM note WHERE {POND} AND {OVERLAPS}"
    order, of_alert = parts.NEWEST_FIRST, ["severity", "open", "title", "text", "Time"]
    return [
        kit.table(say("Alerts and questions"), {"alerts": alerts}, of_alert, order).height(7),
        kit.table(
            say("Logbook"), {"notes": notes}, ["Time", "kind", "level_m", "text"], order
        ).height(7),
    ]
