"""One pond's turbine: its power beside what the water should give, and what was logged."""

from tameike_dashboards.boards.parts import NEWEST_FIRST, alert_words, heading
from tameike_dashboards.influxql import IN_RANGE, OVERLAPS, POND, TODAY, averaged, newest
from tameike_dashboards.panels import Kit, Panel, Series


def panels(kit: Kit) -> list[Panel]:
    staff = (
        f"SELECT mean(level_m) FROM note WHERE kind = 'pond_staff' AND {IN_RANGE}"
        " GROUP BY time($__interval) fill(none)"
    )
    return [
        *heading(kit),
        *_now(kit),
        kit.chart(
            "power_w",
            Series("mean_power_w", "measured", averaged("power_w"), "green"),
            Series("mean_expected_w", "expected_w", averaged("expected_w"), "orange", "dashed"),
            about="about_expected",
            width=24,
        ),
        kit.chart(
            "flow_ls",
            Series("mean_flow_ls", "flow_ls", averaged("flow_m3s", " * 1000"), "blue"),
            width=8,
        ),
        kit.chart(
            "head",
            Series("mean_head_m", "net_head_m", averaged("net_head_m"), "blue"),
            Series("mean_loss_m", "pipe_loss", averaged("head_loss_m"), "orange"),
            width=8,
        ),
        kit.chart(
            "depth_m",
            Series("mean_depth_m", "pond_gauge", averaged("depth_m"), "blue"),
            Series("staff_m", "level_m", staff, "orange", "points"),
            width=8,
        ),
        *_records(kit),
    ]


def _now(kit: Kit) -> list[Panel]:
    def tile(name: str, field: str, scale: str = "") -> Panel:
        return kit.tile(name, f"last({field}){scale}", f"{newest(field)} AND {POND}", "about_now")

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
        f"SELECT {alert_words(kit)}, open FROM alert WHERE {POND}"
        " AND time <= ${__to}ms AND (end_ms >= ${__from} OR open = 1)"
    )
    notes = f"SELECT kind, text, level_m FROM note WHERE {POND} AND {OVERLAPS}"
    return [
        kit.table("alerts", {"alerts": alerts}, ["Time", "title", "text", "open"], NEWEST_FIRST),
        kit.table("logbook", {"notes": notes}, ["Time", "kind", "text", "level_m"], NEWEST_FIRST),
    ]
