"""One pond's days beside the model's: where they part, one of the two is wrong."""

from tameike.language import mark, say
from tameike.records.day import COMPLETE
from tameike_dashboards.boards.parts import ABOUT_EXPECTED, heading
from tameike_dashboards.influxql import IN_RANGE, daily
from tameike_dashboards.panels import Kit, Panel, Series

_ABOUT_FULL_DAYS = mark("Only days that were measured whole and modelled.")
_RATIO_AXIS = 0.8, 1.1  # at the least: a loss of 15% is half its height, and noise stays small
_WHOLE = f"energy_coverage >= {COMPLETE}"
_MODELLED = f"{_WHOLE} AND model_kwh >= 0"
_GAUGED = f"{_WHOLE} AND expected_coverage >= {COMPLETE} AND expected_kwh > 0"


def panels(kit: Kit) -> list[Panel]:
    ratio = daily("last(energy_kwh) / last(expected_kwh)", only=_GAUGED)
    release = daily("last(model_release_m3)")
    # A day ends with the next one's first storage. Days that start 1 s late take that point in.
    end = (
        f"SELECT last(start_storage_m3) FROM day WHERE {IN_RANGE} GROUP BY time(1d, 1s) fill(null)"
    )
    model_end = daily("last(model_end_storage_m3)")
    return [
        *heading(kit),
        *_totals(kit),
        _daily_energy(kit),
        kit.chart(
            say("Energy summed over full days"),
            Series("summed_kwh", say("Measured"), _summed("energy_kwh"), "green", "points"),
            Series("summed_model_kwh", say("Model"), _summed("model_kwh"), "purple", "points"),
            about=say(_ABOUT_FULL_DAYS),
        ),
        kit.chart(
            say("Measured ÷ expected"),
            Series("daily_share", say("Measured ÷ expected"), ratio, "green", "points"),
            about=say("A slow fall points to a fouled turbine or a gauge that has moved."),
        )
        .axis_soft_min(_RATIO_AXIS[0])
        .axis_soft_max(_RATIO_AXIS[1]),
        kit.chart(
            say("Daily release"),
            Series("release_m3", say("Measured"), daily("last(release_m3)"), "blue", "bars"),
            Series("model_release_m3", say("Model"), release, "purple"),
        ).min(0),
        kit.chart(
            say("Stored water at the day's end"),
            Series("end_m3", say("Measured"), end, "blue"),
            Series("model_end_m3", say("Model"), model_end, "purple", "dashed"),
        ),
    ]


def _totals(kit: Kit) -> list[Panel]:
    modelled, gauged = (f"FROM day WHERE {only} AND {IN_RANGE}" for only in (_MODELLED, _GAUGED))
    # InfluxQL divides by zero into 0. Through a subquery such a period has no ratio instead.
    sums = f"SELECT sum(energy_kwh) AS measured, sum(model_kwh) AS model {modelled}"
    ratio = "sum(energy_kwh) / sum(expected_kwh)"
    about = say(_ABOUT_FULL_DAYS)
    return [
        kit.tile("full_days", "count(energy_kwh)", modelled, about, 6),
        kit.tile("measured_kwh", "sum(energy_kwh)", modelled, about),
        kit.tile("modelled_kwh", "sum(model_kwh)", modelled, about),
        kit.tile("of_model_share", "measured / model", f"FROM ({sums}) WHERE model > 0", about, 5),
        kit.tile("of_expected_share", ratio, gauged, say(ABOUT_EXPECTED), 5),
    ]


def _daily_energy(kit: Kit) -> Panel:
    whole = daily("last(energy_kwh)", only=_WHOLE)
    part = daily("last(energy_kwh)", only=f"energy_coverage < {COMPLETE}")
    return kit.chart(
        say("Daily energy"),
        Series("whole_kwh", say("Measured"), whole, "green", "bars"),
        Series("part_kwh", say("Part of a day"), part, "gray", "bars"),
        Series("expected_kwh", say("Expected"), daily("last(expected_kwh)"), "orange", "dashed"),
        Series("model_kwh", say("Model"), daily("last(model_kwh)"), "purple"),
        about=say(ABOUT_EXPECTED),
        width=24,
    ).min(0)


def _summed(field: str) -> str:
    return daily(f"cumulative_sum(last({field}))", only=_MODELLED)
