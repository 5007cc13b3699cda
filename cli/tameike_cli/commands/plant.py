from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable
from pathlib import Path
from typing import cast

from tameike.files.tables.grid import clean
from tameike.language import mark, say
from tameike.language.errors import InputError
from tameike.physics import hydraulics
from tameike.site.model import Pipe, Pond
from tameike_cli import options, output, values
from tameike_cli.options import option, shared
from tameike_planning.plant import design, duration, formulas
from tameike_planning.plant.formulas import Step, figure

HELP = mark("Work out a hydropower plant, and show the working. Flows are in m³/s, and heads in m.")
EXAMPLE = """
tameike plant output --flow 0.05 --head 8 --turbine 0.7 --generator 0.85
tameike plant annual --flows river.csv --head 30 --maintenance 0.02
tameike plant payback --cost 1500000 --energy 3300 --price 34 --upkeep 20000
"""


_SOME, _ANY = values.number(1e-9, 1e15), values.number(0, 1e15)
_SHARE, _PART = values.share(1e-3), values.share(0)
_NEEDED = "needed"
_MYRIADS = {"万": 1e4, "億": 1e8}


def _yen(text: str) -> float:
    """As 1500000, 1,500,000円 or 150万."""
    plain = clean(text).removesuffix("円")
    scale = _MYRIADS.get(plain[-1:])
    return scale * _ANY(plain[:-1]) if scale else _ANY(plain)


_HEAD = ("--head", _SOME, _NEEDED, "the gross head")
_LOSS = ("--loss", _ANY, 0.0, "the head lost on the way")
_PIPE = (
    ("--manning", values.number(0.005, 0.05), Pipe.manning_n, "the pipe's n"),
    ("--minor", _ANY, Pipe.minor_loss, "the sum of the entrance, bend and valve coefficients"),
)
# For each action, its numbers: option, check, default and meaning.
_NUMBERS: dict[str, list[tuple[str, Callable[[str], float], float | str | None, str]]] = {
    "output": [
        ("--flow", _SOME, _NEEDED, "the flow"),
        _HEAD,
        _LOSS,
        ("--turbine", _SHARE, 0.8, "its efficiency"),
        ("--generator", _SHARE, 0.9, "its efficiency"),
    ],
    "annual": [
        _HEAD,
        ("--efficiency", _SHARE, 0.7, "of turbine and generator together"),
        ("--area", _SOME, None, "the catchment in km²"),
        ("--rain-mm", _SOME, None, "with --area: a year's rain"),
        ("--runoff", _SHARE, Pond.runoff_coefficient, "with --area: the share that runs off"),
        ("--factor", _PART, 0.6, "the capacity factor; with flows, the least to accept"),
        ("--design-flow", _SOME, None, "with flows: the turbine's greatest (default: the best)"),
        ("--maintenance", _ANY, 0.0, "with flows: what is left in the river"),
        ("--least", _PART, 0.2, "with flows: the share of its design flow that the turbine needs"),
        ("--length", _SOME, None, "with flows and --diameter: the pipe's length"),
        ("--diameter", _SOME, None, "its bore in m"),
        *_PIPE,
    ],
    "pondage": [
        ("--flow", _SOME, _NEEDED, "the river's flow"),
        ("--peak-flow", _SOME, _NEEDED, "the flow used at the peak"),
        ("--hours", values.number(0.01, 24), _NEEDED, "the peak's length each day"),
        ("--head", _SOME, _NEEDED, "the net head"),
        ("--turbine", _SHARE, 0.8, "its efficiency"),
        ("--generator", _SHARE, 0.9, "its efficiency"),
    ],
    "pumped": [
        _HEAD,
        _LOSS,
        ("--pump-loss", _ANY, None, "the head lost in pumping (default: --loss)"),
        ("--pump", _SHARE, _NEEDED, "the pump's efficiency, or with the motor's too"),
        ("--motor", _SHARE, 1.0, "the motor's efficiency"),
        ("--efficiency", _SHARE, None, "of turbine and generator together"),
        ("--flow", _SOME, None, "the flow when generating"),
        ("--hours", _SOME, None, "of generating"),
        ("--volume", _SOME, None, "the m³ moved, in place of --hours"),
        ("--pump-flow", _SOME, None, "the flow when pumping"),
        ("--input-kw", _SOME, None, "the motor's input, in place of --pump-flow"),
    ],
    "pipe": [
        ("--flow", _SOME, _NEEDED, "the flow"),
        ("--length", _SOME, _NEEDED, "the pipe's length"),
        ("--diameter", values.number(0.005, 20), None, "its bore in m (default: chosen)"),
        ("--head", _SOME, None, "the gross head, to choose a bore by"),
        ("--most-loss", _SHARE, 0.05, "the share of that head that may be lost"),
        *_PIPE,
    ],
    "payback": [
        ("--cost", _yen, _NEEDED, "yen to build it, as 1500000 or 150万"),
        ("--energy", _ANY, _NEEDED, "kWh a year"),
        ("--price", _yen, _NEEDED, "yen a kWh, sold or saved"),
        ("--upkeep", _yen, 0.0, "yen a year"),
        ("--subsidy", _yen, 0.0, "yen"),
    ],
}


def configure(parser: ArgumentParser) -> None:
    actions = options.add_actions(
        parser,
        output="Theoretical, turbine and generator output, and the size class.",
        annual="A year's energy, from a catchment (--area) or from flows (--flows or --curve).",
        pondage="A regulating pond's volume, and the off-peak output.",
        pumped="Pumped storage: whatever follows from the figures given.",
        pipe="A pipe's head loss, or the smallest usual bore that keeps it low.",
        payback="Simple payback, with no interest.",
    )
    for action, numbers in zip(actions, _NUMBERS.values(), strict=True):
        for flag, check, default, meaning in numbers:
            usual = f" (default: {default:g})" if isinstance(default, float) else ""
            needed = default == _NEEDED
            action.add_argument(
                flag,
                metavar="N",
                type=check,
                required=needed,
                default=None if needed else default,
                help=meaning + usual,
            )
        shared(action, "json")
    annual = actions[1]
    option(annual, "--flows FILE", "a table of times and flows", Path)
    option(
        annual,
        "--curve DAYS=FLOW",
        "as 95=0.5 185=0.3 275=0.2 355=0.1; or a table of days and flows",
        _point,
        nargs="+",
    )
    options.add_table_hints(annual, "time", "days", "flow")


def run(args: Namespace) -> None:
    match args.action:
        case "output":
            steps = formulas.output(args.flow, args.head, args.loss, args.turbine, args.generator)
        case "annual":
            steps = _annual(args)
        case "pondage":
            efficiency = args.turbine * args.generator
            steps = formulas.pondage(args.flow, args.peak_flow, args.hours, args.head, efficiency)
        case "pumped":
            steps = _pumped(args)
        case "pipe":
            steps = _pipe(args)
        case _:
            steps = formulas.payback(args.cost, args.subsidy, args.energy, args.price, args.upkeep)
    if args.json:
        output.print_json({step.key: step.value for step in steps})
    else:
        output.print_table([[say(step.name), step.working, _result(step)] for step in steps], "<<<")


def _result(step: Step) -> str:
    if step.value is None or isinstance(step.value, str):
        return say(step.value) if step.value else say("does not pay back")
    return f"{'=' if step.working else ' '} {figure(step.value)} {say(step.unit)}"


def _point(text: str) -> tuple[float, float] | Path:
    if text.lower().endswith((".csv", ".tsv", ".txt", ".xlsx")):
        return Path(text)
    days, found, flow = text.partition("=")
    if not found:
        raise ArgumentTypeError(f"{text} is not DAYS=FLOW, as 185=0.3, nor a .csv or .xlsx file")
    return values.number(1, 365)(days), _ANY(flow)


def _annual(args: Namespace) -> list[Step]:
    if sum(map(bool, (args.area, args.flows, args.curve))) != 1 or bool(args.area) != bool(
        args.rain_mm
    ):
        raise InputError("give one of: --area with --rain-mm; --flows FILE; or --curve")
    if bool(args.length) != bool(args.diameter):
        raise InputError("a pipe needs both --length and --diameter")
    if args.area:
        if args.design_flow or args.maintenance or args.length:
            raise InputError("--design-flow, --maintenance and a pipe need --flows or --curve")
        return formulas.annual(
            args.area, args.rain_mm, args.runoff, args.head, args.efficiency, args.factor
        )
    flows_m3s = _flows_m3s(args)
    pipe = (args.length, args.diameter, args.manning, args.minor)
    scheme = duration.Scheme(
        gross_head_m=args.head,
        efficiency=args.efficiency,
        design_flow_m3s=args.design_flow or 0.0,
        maintenance_m3s=args.maintenance,
        least_share=args.least,
        resistance_s2m5=hydraulics.pipe_resistance_s2m5(*pipe) if args.length else 0.0,
    )
    notes: list[str] = []
    steps = design.turbine(flows_m3s, scheme, args.factor, notes)
    for text in notes:
        output.note(text)
    return steps


def _flows_m3s(args: Namespace) -> duration.Floats:
    from tameike_planning.plant.flows import read_curve, read_daily_flows_m3s  # slow to import

    if args.curve:
        points: list[tuple[float, float]] = []
        for one in args.curve:
            points += read_curve(one, options.table_hints(args)) if isinstance(one, Path) else [one]
        flows = [flow for _, flow in sorted(points)]
        if flows != sorted(flows, reverse=True) or len(dict(points)) < max(2, len(flows)):
            raise InputError(
                "--curve needs two or more different days, with less flow on more days"
            )
        return duration.curve_flows_m3s(dict(points))
    flows_m3s = read_daily_flows_m3s(args.flows, options.table_hints(args))
    if len(flows_m3s) < 330:
        output.note(say("{} days of flow stand for the whole year.", len(flows_m3s)))
    return flows_m3s


def _pumped(args: Namespace) -> list[Step]:
    if (args.pump_flow and args.input_kw) or (args.hours and (args.volume or not args.flow)):
        raise InputError("give --pump-flow or --input-kw; and --volume, or --flow with --hours")
    pump_loss_m = args.loss if args.pump_loss is None else args.pump_loss
    known = args.efficiency, args.flow, args.hours, args.pump_flow, args.input_kw, args.volume
    return formulas.pumped(
        formulas.Pumped(args.head, args.loss, pump_loss_m, args.pump * args.motor, *known)
    )


def _pipe(args: Namespace) -> list[Step]:
    if not (args.diameter or args.head):
        raise InputError("give --diameter, or --head to have one chosen")
    steps, bore_m = [], args.diameter
    if not bore_m:
        most_m = args.most_loss * args.head
        bore_m = design.bore(args.flow, args.length, args.manning, args.minor, most_m)
        why = say(
            "the smallest usual one that loses at most {:g} × {:g} m", args.most_loss, args.head
        )
        steps.append(Step("diameter_m", "Bore", why, bore_m, "m"))
    steps += formulas.pipe(args.flow, args.length, bore_m, args.manning, args.minor)
    loss_m = cast("float", steps[-1].value)
    return steps + (formulas.output(args.flow, args.head, loss_m, 1, 1)[:2] if args.head else [])
