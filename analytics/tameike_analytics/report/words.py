"""The report's rows and remarks."""

from typing import NamedTuple

from tameike.language import say
from tameike_analytics.report.figures import PondReport


class Row(NamedTuple):
    key: str
    label: str
    unit: str
    digits: int = 0


ROWS = (
    Row("energy_kwh", "Total energy", "kWh"),
    Row("expected_kwh", "Energy from flow and head", "kWh"),
    Row("release_m3", "Water released", "m³"),
    Row("peak_kw", "Peak power", "kW", 2),
    Row("mean_kw", "Mean power while generating", "kW", 2),
    Row("observed_h", "Observed", "h"),
    Row("irrigating_h", "Irrigating", "h"),
    Row("generating_h", "Generating", "h"),
    Row("co2_kg", "CO₂ avoided", "kg"),
    Row("crude_oil_l", "Crude oil equivalent", "L"),
    Row("coverage", "Data coverage", "%", 1),
    Row("outside_gauged_h", "Flow outside the gauged range", "h"),
    Row("lost_to_generator_stops_kwh", "Lost to generator stops", "kWh", 1),
    Row("lost_to_intake_stops_kwh", "Lost to intake stops", "kWh", 1),
)
_OF_WATER = ("release_m3", "observed_h", "irrigating_h", "coverage", "outside_gauged_h")


def table(reports: list[PondReport]) -> list[list[str]]:
    """A heading row, then a row for each figure: its label, its unit, and each pond's value."""
    rows = [["", "", *(report.name for report in reports)]]
    turbines = any(report.turbine for report in reports)
    for row in (row for row in ROWS if turbines or row.key in _OF_WATER):
        values = (getattr(report, row.key) for report in reports)
        scale = 100 if row.unit == "%" else 1
        cells = ["-" if value is None else f"{value * scale:,.{row.digits}f}" for value in values]
        rows.append([say(row.label), row.unit, *cells])
    return rows


def remarks(reports: list[PondReport], co2: float, oil: float) -> list[str]:
    lines = []
    for report in reports:
        if report.simulated:
            lines.append(say("{}: simulated data.", report.name))
        if report.replayed:
            lines.append(say("{}: a replayed record.", report.name))
        if not report.turbine:
            lines.append(say("{} has no turbine.", report.name))
        elif report.energy_kwh is None:
            lines.append(
                say(
                    "{}: no energy was measured in this period. It takes a meter, or both "
                    "water levels and a rating.",
                    report.name,
                )
            )
        elif report.energy_source == "gauges":
            lines.append(
                say(
                    "{}: with little or no meter data, energy and power are worked out from "
                    "flow and head.",
                    report.name,
                )
            )
    factors = say(
        "For each kWh: {:g} kg of CO₂ and {:g} L of crude oil. A dash is not measured.", co2, oil
    )
    return [*lines, factors] if any(report.turbine for report in reports) else lines
