"""One pond's water: what came and went, and whether it will last the season."""

from tameike_dashboards.boards.parts import RELEASE, heading
from tameike_dashboards.influxql import IN_RANGE, averaged, daily
from tameike_dashboards.panels import Kit, Panel, Series

# Past days hold their day-ahead forecasts, whose sums start afresh and so make no curve.
_AHEAD = "days_ahead > 1"


def panels(kit: Kit) -> list[Panel]:
    days, ahead = f"FROM day WHERE {IN_RANGE}", f"FROM forecast WHERE {_AHEAD} AND {IN_RANGE}"
    lowest = daily("last(lowest_storage_m3)", "forecast")
    chance = daily("last(shortage_chance)", "forecast", _AHEAD)
    return [
        *heading(kit),
        kit.tile("period_mm", "sum(rain_mm)", days),
        kit.tile("period_m3", "sum(release_m3)", days),
        kit.tile("change_m3", "last(start_storage_m3) - first(start_storage_m3)", days),
        kit.tile("days_ahead", "last(days_ahead)", ahead, "about_ahead"),
        kit.tile("shortage_share", "last(shortage_chance)", ahead, "about_ahead"),
        kit.tile("to_come_kwh", "last(energy_p50_kwh)", ahead, "about_ahead"),
        kit.chart(
            "storage_ahead",
            Series("mean_storage_m3", "measured", averaged("storage_m3"), "blue"),
            *_band("storage", "m3"),
            Series("lowest_m3", "lowest", lowest, "red", "dashed"),
            about="about_band",
            width=24,
        ).min(0),
        kit.chart("rain", Series("rain_mm", "rain", daily("last(rain_mm)"), "blue", "bars")).min(0),
        kit.chart("release", RELEASE).min(0),
        kit.chart("energy_ahead", *_band("energy", "kwh", _AHEAD)).min(0),
        kit.chart("shortage_share", Series("chance_share", "shortage_share", chance, "red"))
        .min(0)
        .max(1),
    ]


def _band(quantity: str, unit: str, only: str = "") -> list[Series]:
    def edge(share: int, label: str, look: str, shaded_to: str | None = None) -> Series:
        field = f"{quantity}_p{share}_{unit}"
        query = daily(f"last({field})", "forecast", only)
        return Series(field, label, query, "purple", look, shaded_to)

    return [edge(90, "high", "edge", "low"), edge(50, "middle", "dashed"), edge(10, "low", "edge")]
