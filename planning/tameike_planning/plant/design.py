"""Choose a turbine for a river, or a bore for a pipe, and show the working."""

from dataclasses import replace

from tameike.language import mark, say, sense
from tameike.language.errors import InputError
from tameike.physics import hydraulics
from tameike.site.model import Pipe
from tameike_planning.plant import duration, formulas
from tameike_planning.plant.formulas import Step, Working, figure

_BORES_MM = [50, 65, 75, 100, 125, *range(150, 500, 50), *range(500, 1001, 100)]
_BORES_MM += [1200, 1350, 1500, 1800, 2000, 2400, 3000]
_TOO_DRY = mark(
    "The river is too often dry for any turbine to reach --factor {:g}. Try other sizes with "
    "--design-flow."
)


def turbine(
    flows_m3s: duration.Floats, scheme: duration.Scheme, least_factor: float, notes: list[str]
) -> Working:
    """A year of a run-of-river plant. A scheme with no design flow is given the best."""
    given_m3s = scheme.design_flow_m3s
    design_m3s = given_m3s or duration.best_design_flow_m3s(flows_m3s, scheme, least_factor)
    if not design_m3s:
        raise InputError(say("the river never has more than the maintenance flow"))
    year = duration.annual(flows_m3s, replace(scheme, design_flow_m3s=design_m3s))
    loss_m = hydraulics.head_loss_m(design_m3s, scheme.resistance_s2m5)
    at_full = formulas.output(design_m3s, scheme.gross_head_m, loss_m, scheme.efficiency, 1)
    head, water, *_, size = at_full.steps
    if given_m3s:
        chosen = ""
    elif year.capacity_factor >= least_factor:
        chosen = say("the most energy at a capacity factor of {:g} or more", least_factor)
    else:
        chosen = say("the most energy at {:g} of the best capacity factor", least_factor)
        notes.append(say(_TOO_DRY, least_factor))
    lowest = f"{figure(scheme.maintenance_m3s)} + {scheme.least_share:g} × {figure(design_m3s)}"
    rated, running = f"{water.working} × {scheme.efficiency:g}", say("days with {} m³/s", lowest)
    summed = say("the days' mean output × 8,760 h")
    factor = f"{figure(year.energy_kwh)} ÷ ({figure(year.rated_kw)} × 8,760 h)"
    steps = [
        Step("mean_flow_m3s", say("Mean flow"), "", float(flows_m3s.mean())),
        Step("design_flow_m3s", say("Design flow"), chosen, design_m3s),
        head,
        Step("power_kw", say("Rated output"), rated, year.rated_kw),
        Step("running_days", say(sense("days", "Running")), running, year.running_days),
        Step("energy_kwh", say("Annual energy"), summed, year.energy_kwh),
        Step("capacity_factor", say("Capacity factor"), factor, year.capacity_factor),
        size,
    ]
    return Working(steps, notes)


def pipe(
    flow_m3s: float,
    length_m: float,
    diameter_m: float | None = None,
    head_m: float | None = None,
    most_loss: float = 0.05,
    manning: float = Pipe.manning_n,
    minor: float = Pipe.minor_loss,
) -> Working:
    """With no diameter, the smallest nominal one that loses at most that share of the head."""

    def loss_m(bore_m: float) -> float:
        return formulas.pipe_loss_m(flow_m3s, length_m, bore_m, manning, minor)

    steps = []
    if not diameter_m:
        if not head_m:
            raise InputError(say("give --diameter, or --head to have one chosen"))
        most_m = most_loss * head_m
        diameter_m = next((mm / 1000 for mm in _BORES_MM if loss_m(mm / 1000) <= most_m), None)
        if not diameter_m:
            cause = say("even a bore of {:,} mm loses over {:.3g} m", _BORES_MM[-1], most_m)
            raise InputError(cause)
        why = say("the smallest usual one that loses at most {:g} × {:g} m", most_loss, head_m)
        steps.append(Step("diameter_m", say("Bore"), why, diameter_m))
    steps += formulas.pipe(flow_m3s, length_m, diameter_m, manning, minor)
    if head_m:
        steps += formulas.output(flow_m3s, head_m, loss_m(diameter_m), 1, 1).steps[:2]
    return Working(steps)
