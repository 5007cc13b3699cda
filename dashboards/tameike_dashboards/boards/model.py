"""One pond's days beside the model's: where they part, one of the two is wrong."""

from tameike.records.day import COMPLETE
from tameike_dashboards.boards.parts import RELEASE, heading
from tameike_dashboards.influxql import IN_RANGE, daily
from tameike_dashboards.panels import Kit, Panel, Series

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
            "summed_energy",
            Series("summed_kwh", "measured", _summed("energy_kwh"), "green", "points"),
            Series("summed_model_kwh", "modelled", _summed("model_kwh"), "purple", "points"),
            about="about_full_days",
        ),
        kit.chart(
            "of_expected_share",
            Series("daily_share", "of_expected_share", ratio, "green", "points"),
            about="about_of_expected",
        ),
        kit.chart(
            "release", RELEASE, Series("model_release_m3", "modelled", release, "purple")
        ).min(0),
        kit.chart(
            "end_storage",
            Series("end_m3", "measured", end, "blue"),
            Series("model_end_m3", "modelled", model_end, "purple", "dashed"),
        ),
    ]


def _totals(kit: Kit) -> list[Panel]:
    modelled, gauged = (f"FROM day WHERE {only} AND {IN_RANGE}" for only in (_MODELLED, _GAUGED))
    # InfluxQL divides by zero into 0. Through a subquery such a period has no ratio instead.
    sums = f"SELECT sum(energy_kwh) AS measured, sum(model_kwh) AS model {modelled}"
    about = "about_full_days"
    return [
        kit.tile("full_days", "count(energy_kwh)", modelled, about),
        kit.tile("measured_kwh", "sum(energy_kwh)", modelled, about, 5),
        kit.tile("modelled_kwh", "sum(model_kwh)", modelled, about, 5),
        kit.tile("of_model_share", "measured / model", f"FROM ({sums}) WHERE model > 0", about, 5),
        kit.tile(
            "of_expected_share", "sum(energy_kwh) / sum(expected_kwh)", gauged, "about_expected", 5
        ),
    ]


def _daily_energy(kit: Kit) -> Panel:
    part = daily("last(energy_kwh)", only=f"energy_coverage < {COMPLETE}")
    return kit.chart(
        "daily_energy",
        Series("whole_kwh", "measured", daily("last(energy_kwh)", only=_WHOLE), "green", "bars"),
        Series("part_kwh", "part_day", part, "gray", "bars"),
        Series("expected_kwh", "expected_w", daily("last(expected_kwh)"), "orange", "dashed"),
        Series("model_kwh", "modelled", daily("last(model_kwh)"), "purple"),
        about="about_expected",
        width=24,
    ).min(0)


def _summed(field: str) -> str:
    return daily(f"cumulative_sum(last({field}))", only=_MODELLED)
