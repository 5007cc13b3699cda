"""The report's rows and remarks."""

from collections.abc import Iterator
from typing import NamedTuple

from tameike.language import mark, number, say, sense
from tameike.site.model import Conversions
from tameike_analytics.report.period_totals import PondReport


class Row(NamedTuple):
    key: str
    label: str
    unit: str
    digits: int = 0


ROWS = (
    Row("energy_kwh", mark("Total energy"), "kWh"),
    Row("expected_kwh", mark("Energy from flow and head"), "kWh"),
    Row("release_m3", mark("Water released"), "m³"),
    Row("peak_kw", mark("Peak power"), "kW", 2),
    Row("mean_kw", mark("Mean power while generating"), "kW", 2),
    Row("observed_h", sense("hours", "Observed"), "h"),
    Row("irrigating_h", sense("hours", "Irrigating"), "h"),
    Row("generating_h", sense("hours", "Generating"), "h"),
    Row("co2_kg", mark("CO₂ avoided"), "kg"),
    Row("crude_oil_l", mark("Crude oil equivalent"), "L"),
    Row("coverage", mark("Data coverage"), "%", 1),
    Row("outside_gauged_h", mark("Flow outside the gauged range"), "h"),
    Row("lost_to_generator_stops_kwh", mark("Lost to generator stops"), "kWh", 1),
    Row("lost_to_intake_stops_kwh", mark("Lost to intake stops"), "kWh", 1),
)
_OF_WATER = ("release_m3", "observed_h", "irrigating_h", "coverage", "outside_gauged_h")
_NO_ENERGY = mark(
    "{}: no energy was measured in this period. It takes a meter, or both "
    "water levels and a rating."
)
_NO_METER = mark(
    "{}: with little or no meter data, energy and power are worked out from flow and head."
)
_FACTORS = mark("For each kWh: {:g} kg of CO₂ and {:g} L of crude oil. A dash is not measured.")


def table(reports: list[PondReport]) -> list[list[str]]:
    """A heading row, then a row for each figure: its label, its unit, and each pond's value."""
    rows = [["", "", *(report.name for report in reports)]]
    turbines = any(report.turbine for report in reports)
    for row in (row for row in ROWS if turbines or row.key in _OF_WATER):
        values = (getattr(report, row.key) for report in reports)
        scale = 100 if row.unit == "%" else 1
        cells = [number(value and value * scale, row.digits) for value in values]
        rows.append([say(row.label), row.unit, *cells])
    return rows


def remarks(reports: list[PondReport], factors: Conversions) -> Iterator[str]:
    for report in reports:
        if report.simulated:
            yield say("{}: simulated data.", report.name)
        if report.replayed:
            yield say("{}: a replayed record.", report.name)
        if not report.turbine:
            yield say("{} has no turbine.", report.name)
        elif report.energy_kwh is None:
            yield say(_NO_ENERGY, report.name)
        elif report.energy_source == "gauges":
            yield say(_NO_METER, report.name)
    if any(report.turbine for report in reports):
        yield say(_FACTORS, factors.co2_kg_per_kwh, factors.crude_oil_l_per_kwh)
