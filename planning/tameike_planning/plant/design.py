"""Choose a turbine for a river, or a bore for a pipe, and show the working."""

from dataclasses import replace

from tameike.language import say
from tameike.language.errors import InputError
from tameike.physics import hydraulics
from tameike_planning.plant import duration, formulas
from tameike_planning.plant.formulas import Step, figure

_BORES_MM = [50, 65, 75, 100, 125, *range(150, 500, 50), *range(500, 1001, 100)]
_BORES_MM += [1200, 1350, 1500, 1800, 2000, 2400, 3000]


def turbine(
    flows_m3s: duration.Floats, scheme: duration.Scheme, least_factor: float, notes: list[str]
) -> list[Step]:
    """A year of a run-of-river plant. A scheme with no design flow is given the best."""
    given_m3s = scheme.design_flow_m3s
    design_m3s = given_m3s or duration.best_design_flow_m3s(flows_m3s, scheme, least_factor)
    if not design_m3s:
        raise InputError("the river never has more than the maintenance flow")
    year = duration.annual(flows_m3s, replace(scheme, design_flow_m3s=design_m3s))
    loss_m = hydraulics.head_loss_m(design_m3s, scheme.resistance_s2m5)
    head, water, *_, size = formulas.output(
        design_m3s, scheme.gross_head_m, loss_m, scheme.efficiency, 1
    )
    if given_m3s:
        chosen = ""
    elif year.capacity_factor >= least_factor:
        chosen = say("the most energy at a capacity factor of {:g} or more", least_factor)
    else:
        chosen = say("the most energy at {:g} of the best capacity factor", least_factor)
        notes.append(
            say(
                "The river is too often dry for any turbine to reach --factor {:g}. Try other "
                "sizes with --design-flow.",
                least_factor,
            )
        )
    lowest = f"{figure(scheme.maintenance_m3s)} + {scheme.least_share:g} × {figure(design_m3s)}"
    rated = f"{water.working} × {scheme.efficiency:g}"
    factor = f"{figure(year.energy_kwh)} ÷ ({figure(year.rated_kw)} × 8,760 h)"
    return [
        Step("mean_flow_m3s", "Mean flow", "", float(flows_m3s.mean()), "m³/s"),
        Step("design_flow_m3s", "Design flow", chosen, design_m3s, "m³/s"),
        head,
        Step("power_kw", "Rated output", rated, year.rated_kw, "kW"),
        Step(
            "running_days",
            "Running",
            say("days with {} m³/s", lowest),
            year.running_days,
            "days a year",
        ),
        Step(
            "energy_kwh",
            "Annual energy",
            say("the days' mean output × 8,760 h"),
            year.energy_kwh,
            "kWh",
        ),
        Step("capacity_factor", "Capacity factor", factor, year.capacity_factor),
        size,
    ]


def bore(
    flow_m3s: float, length_m: float, manning_n: float, minor_loss: float, most_loss_m: float
) -> float:
    """The smallest nominal one, in m, that loses no more than that."""
    for bore_m in (mm / 1000 for mm in _BORES_MM):
        resistance = hydraulics.pipe_resistance_s2m5(length_m, bore_m, manning_n, minor_loss)
        if hydraulics.head_loss_m(flow_m3s, resistance) <= most_loss_m:
            return bore_m
    raise InputError(f"even a bore of {_BORES_MM[-1]:,} mm loses over {most_loss_m:.3g} m")
