"""One pond's water: what came and went, and whether it will last the season."""

from tameike.language import say, sense
from tameike_dashboards.boards.parts import heading
from tameike_dashboards.influxql import IN_RANGE, averaged, daily
from tameike_dashboards.panels import Kit, Panel, Series

# Past days hold their day-ahead forecasts, whose sums start afresh and so make no curve.
_AHEAD = "days_ahead > 1"


def panels(kit: Kit) -> list[Panel]:
    days, ahead = f"FROM day WHERE {IN_RANGE}", f"FROM forecast WHERE {_AHEAD} AND {IN_RANGE}"
    lowest = daily("last(lowest_storage_m3)", "forecast")
    chance = daily("last(shortage_chance)", "forecast", _AHEAD)
    about = say("From the day of the forecast to its last day in the time range.")
    return [
        *heading(kit),
        kit.tile("period_mm", "sum(rain_mm)", days, width=8),
        kit.tile("period_m3", "sum(release_m3)", days, say("Through the turbine"), 8),
        kit.tile("change_m3", "last(start_storage_m3) - first(start_storage_m3)", days, width=8),
        kit.tile("days_ahead", "last(days_ahead)", ahead, about, 8),
        kit.tile("shortage_share", "last(shortage_chance)", ahead, about, 8),
        kit.tile("to_come_kwh", "last(energy_p50_kwh)", ahead, about, 8),
        kit.chart(
            say("Stored water and forecast"),
            Series("mean_storage_m3", say("Measured"), averaged("storage_m3"), "blue"),
            *_band("storage", "m3"),
            Series("lowest_m3", say("Lowest usable"), lowest, "red", "dashed"),
            about=say(
                "Eight outcomes in ten should fall within the shaded range. "
                "A past day shows what was forecast for it a day ahead."
            ),
            width=24,
        ).min(0),
        kit.chart(
            say("Daily rain"),
            Series("rain_mm", say("Daily rain"), daily("last(rain_mm)"), "blue", "bars"),
        ).min(0),
        kit.chart(
            say("Daily release and inflow"),
            _volume("release_m3", say("Through the turbine"), "blue", "stacked"),
            _volume("other_release_m3", say("Past the turbine"), "orange", "stacked"),
            _volume("inflow_m3", say(sense("flow", "Inflow")), "green", "line"),
        ).min(0),
        kit.chart(say("Energy still to come"), *_band("energy", "kwh", _AHEAD)).min(0),
        kit.chart(
            say("Chance of running short"),
            Series("chance_share", say("Chance of running short"), chance, "red"),
        )
        .min(0)
        .max(1),
    ]


def _volume(field: str, label: str, colour: str, look: str) -> Series:
    return Series(field, label, daily(f"last({field})"), colour, look)


def _band(quantity: str, unit: str, only: str = "") -> list[Series]:
    def edge(share: int, label: str, look: str, shaded_to: str | None = None) -> Series:
        field = f"{quantity}_p{share}_{unit}"
        query = daily(f"last({field})", "forecast", only)
        return Series(field, label, query, "purple", look, shaded_to)

    low, high = say(sense("forecast", "Low")), say(sense("forecast", "High"))
    middle = say(sense("forecast", "Middle"))
    return [edge(90, high, "edge", low), edge(50, middle, "dashed"), edge(10, low, "edge")]
