"""The textbook sums for a plant, in SI units but for hours and kWh. Each shows its working."""

import math
from typing import NamedTuple

from tameike.language.errors import InputError
from tameike.physics import hydraulics
from tameike.site.days import YEAR_H

# Ogata's Table 1, each from its lowest output in kW.
_SIZES = ((100_000, "large"), (10_000, "medium"), (1000, "small"), (100, "mini"), (0, "micro"))


class Step(NamedTuple):
    key: str
    """Its name in JSON, which ends in its unit."""
    name: str
    working: str
    value: float | str | None
    unit: str = ""


def figure(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"


def power_kw(flow_m3s: float, head_m: float, efficiency: float = 1) -> float:
    return hydraulics.power_w(flow_m3s, head_m, efficiency) / 1000


def _product(*factors: float) -> str:
    return " × ".join(map(figure, (hydraulics.GRAVITY_MS2, *factors)))


def output(
    flow_m3s: float, gross_m: float, loss_m: float, turbine: float, generator: float
) -> list[Step]:
    head_m = _net_head_m(gross_m, loss_m)
    water, shaft, electric = (
        power_kw(flow_m3s, head_m, e) for e in (1, turbine, turbine * generator)
    )
    size = next(name for lowest_kw, name in _SIZES if electric >= lowest_kw)
    return [
        Step("net_head_m", "Net head", f"{figure(gross_m)} − {figure(loss_m)}", head_m, "m"),
        Step("theoretical_kw", "Theoretical power", _product(flow_m3s, head_m), water, "kW"),
        Step("turbine_kw", "Turbine output", f"{figure(water)} × {turbine:g}", shaft, "kW"),
        Step(
            "generator_kw", "Generator output", f"{figure(shaft)} × {generator:g}", electric, "kW"
        ),
        Step("size_class", "Size class", "", size),
    ]


def annual(
    area_km2: float, rain_mm: float, runoff: float, head_m: float, efficiency: float, factor: float
) -> list[Step]:
    """With the catchment's mean flow as the design flow."""
    volume_m3 = area_km2 * 1000 * rain_mm * runoff
    flow_m3s = volume_m3 / (YEAR_H * 3600)
    rated_kw = power_kw(flow_m3s, head_m, efficiency)
    gathered = f"{figure(area_km2)} km² × {figure(rain_mm)} mm × {runoff:g}"
    return [
        Step("volume_m3", "Water in a year", gathered, volume_m3, "m³"),
        Step("flow_m3s", "Mean flow", f"{figure(volume_m3)} ÷ 31,536,000 s", flow_m3s, "m³/s"),
        Step("power_kw", "Rated output", _product(flow_m3s, head_m, efficiency), rated_kw, "kW"),
        Step(
            "energy_kwh",
            "Annual energy",
            f"{figure(rated_kw)} × 8,760 h × {factor:g}",
            rated_kw * YEAR_H * factor,
            "kWh",
        ),
    ]


def pondage(
    river_m3s: float, peak_m3s: float, peak_h: float, head_m: float, efficiency: float
) -> list[Step]:
    """A regulating pond that is emptied in each day's peak and refilled in the rest."""
    if not river_m3s <= peak_m3s <= 24 * river_m3s / peak_h or peak_h >= 24:
        raise InputError(
            f"for {peak_h:g} hours a day, the peak flow must be from the river's {river_m3s:g} "
            f"to {24 * river_m3s / peak_h:.4g} m³/s, and the peak must be under 24 hours"
        )
    rest_m3s = (24 * river_m3s - peak_m3s * peak_h) / (24 - peak_h)
    balance = f"({river_m3s:g} × 24 − {peak_m3s:g} × {peak_h:g}) ÷ {24 - peak_h:g}"
    lacking = f"({peak_m3s:g} − {river_m3s:g}) × {peak_h:g} × 3,600 s"
    peak_kw, rest_kw = (power_kw(flow, head_m, efficiency) for flow in (peak_m3s, rest_m3s))
    return [
        Step("volume_m3", "Pond volume", lacking, (peak_m3s - river_m3s) * peak_h * 3600, "m³"),
        Step("off_peak_flow_m3s", "Off-peak flow", balance, rest_m3s, "m³/s"),
        Step(
            "off_peak_kw", "Off-peak output", _product(rest_m3s, head_m, efficiency), rest_kw, "kW"
        ),
        Step("peak_kw", "Peak output", _product(peak_m3s, head_m, efficiency), peak_kw, "kW"),
    ]


class Pumped(NamedTuple):
    """What is None is not known. Whatever follows from the rest is worked out."""

    gross_m: float
    loss_m: float
    pump_loss_m: float
    pump_efficiency: float
    efficiency: float | None = None
    flow_m3s: float | None = None
    hours: float | None = None
    pump_flow_m3s: float | None = None
    input_kw: float | None = None
    volume_m3: float | None = None


def pumped(plant: Pumped) -> list[Step]:
    lift_m, head_m = plant.gross_m + plant.pump_loss_m, _net_head_m(plant.gross_m, plant.loss_m)
    kw_per_m3s = power_kw(1, lift_m, 1 / plant.pump_efficiency)
    up = f"{_product(lift_m)} ÷ {plant.pump_efficiency:.4g}"
    steps = [
        Step(
            "lift_m",
            "Pumping head",
            f"{figure(plant.gross_m)} + {figure(plant.pump_loss_m)}",
            lift_m,
            "m",
        )
    ]
    flow_m3s, pump_m3s, volume_m3 = plant.flow_m3s, plant.pump_flow_m3s, plant.volume_m3
    if flow_m3s and plant.efficiency:
        kw = power_kw(flow_m3s, head_m, plant.efficiency)
        steps.append(
            Step(
                "output_kw",
                "Generator output",
                _product(flow_m3s, head_m, plant.efficiency),
                kw,
                "kW",
            )
        )
    if plant.input_kw:
        pump_m3s = plant.input_kw / kw_per_m3s
        steps.append(
            Step(
                "pump_flow_m3s",
                "Pumped flow",
                f"{figure(plant.input_kw)} ÷ ({up})",
                pump_m3s,
                "m³/s",
            )
        )
    elif pump_m3s:
        steps.append(
            Step(
                "input_kw",
                "Pumping input",
                f"{figure(pump_m3s)} × {up}",
                pump_m3s * kw_per_m3s,
                "kW",
            )
        )
    if flow_m3s and plant.hours:
        volume_m3 = flow_m3s * plant.hours * 3600
        steps.append(
            Step(
                "volume_m3",
                "Water moved",
                f"{figure(flow_m3s)} × {plant.hours:g} × 3,600 s",
                volume_m3,
                "m³",
            )
        )
    if volume_m3:
        each = f"{figure(volume_m3)} ÷ 3,600 s"
        steps.append(
            Step(
                "input_kwh",
                "Pumping energy",
                f"{each} × {up}",
                volume_m3 / 3600 * kw_per_m3s,
                "kWh",
            )
        )
        if pump_m3s:
            steps.append(
                Step(
                    "pumping_h",
                    "Pumping time",
                    f"{each} ÷ {figure(pump_m3s)}",
                    volume_m3 / 3600 / pump_m3s,
                    "h",
                )
            )
    if plant.efficiency:
        share = power_kw(1, head_m, plant.efficiency) / kw_per_m3s
        both = f"{plant.efficiency:.4g} × {plant.pump_efficiency:.4g}"
        working = f"{both} × {figure(head_m)} ÷ {figure(lift_m)}"
        steps.append(Step("round_trip", "Round-trip efficiency", working, share))
    return steps


def pipe(
    flow_m3s: float, length_m: float, diameter_m: float, manning_n: float, minor_loss: float
) -> list[Step]:
    speed_ms = flow_m3s / (math.pi * diameter_m**2 / 4)
    factor = hydraulics.friction_factor(manning_n, diameter_m)
    friction_m, whole_m = (
        hydraulics.head_loss_m(
            flow_m3s, hydraulics.pipe_resistance_s2m5(length_m, diameter_m, manning_n, k)
        )
        for k in (0, minor_loss)
    )
    head = f"{speed_ms:.4g}² ÷ (2 × 9.8)"
    return [
        Step(
            "velocity_ms", "Velocity", f"{flow_m3s:g} ÷ (π × {diameter_m:g}² ÷ 4)", speed_ms, "m/s"
        ),
        Step(
            "friction_factor",
            "Friction factor",
            f"124.6 × {manning_n:g}² ÷ {diameter_m:g}^⅓",
            factor,
        ),
        Step(
            "friction_loss_m",
            "Friction loss",
            f"{factor:.4g} × {length_m:g} ÷ {diameter_m:g} × {head}",
            friction_m,
            "m",
        ),
        Step(
            "minor_loss_m",
            "Entrance, bends, valves",
            f"{minor_loss:g} × {head}",
            whole_m - friction_m,
            "m",
        ),
        Step("loss_m", "Head loss", f"{friction_m:.4g} + {whole_m - friction_m:.4g}", whole_m, "m"),
    ]


def payback(
    cost: float, subsidy: float, energy_kwh: float, price: float, upkeep: float
) -> list[Step]:
    """Simple: with no interest, and no change of prices. None is never."""
    income = energy_kwh * price - upkeep
    years = max(0, cost - subsidy) / income if income > 0 else None
    earned = f"{figure(energy_kwh)} kWh × {figure(price)} − {figure(upkeep)}"
    return [
        Step("income_yen", "Net income a year", earned, income, "yen"),
        Step(
            "payback_years",
            "Payback",
            f"({figure(cost)} − {figure(subsidy)}) ÷ {figure(income)}",
            years,
            "years",
        ),
    ]


def _net_head_m(gross_m: float, loss_m: float) -> float:
    if loss_m >= gross_m:
        raise InputError(f"a loss of {loss_m:g} m leaves nothing of a head of {gross_m:g} m")
    return gross_m - loss_m
