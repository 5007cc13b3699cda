import re
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from pathlib import Path

from tameike.language import mark, say, sense
from tameike_app.planning.screen import ROLES, Screening, screen_register
from tameike_cli import options, output
from tameike_cli.options import option, shared
from tameike_cli.output import Column

HELP = mark("Screen a register of ponds: each one's intake class, energy, power and suggested use.")
EXAMPLE = "tameike screen register.xlsx --rain tottori.csv --out ponds.csv --plot ponds.png"

_MOST_SHOWN = 50
_COLUMNS = (
    Column("Line", lambda pond: str(pond.line) + "*" * bool(pond.notes)),
    Column("Name", "name"),
    Column(sense("screening", "Intake"), lambda pond: pond.intake and say(pond.intake)),
    Column(sense("screening", "Supply"), "supply_index", 1),
    Column(sense("screening", "Inflow"), "inflow_index", 1),
    Column("kWh", "energy_kwh", 0),
    Column(sense("year", "Dry"), "dry_year_kwh", 0),
    Column(sense("year", "Wet"), "wet_year_kwh", 0),
    Column("kW", "power_kw", 3),
    Column("Suggested use", "use"),
)


def configure(parser: ArgumentParser) -> None:
    option(parser, "REGISTER", "CSV or xlsx, a pond a row", Path)
    shared(parser, "rain")
    option(parser, "--years A-B", "the seasons to use (default: all)", _years)
    option(parser, "--out FILE", "write every pond as CSV", Path)
    option(parser, "--plot FILE", "the charts, as .png, .svg or .pdf", Path)
    options.add_tank(parser, say("a runoff coefficient of 0.66"))
    shared(parser, "json")
    options.add_table_hints(parser, *ROLES)


def run(args: Namespace) -> None:
    with output.progress_bar() as progress:
        result = options.call(screen_register, args, progress=progress)
    output.show(args, result, lambda: _print(result), result.notes)


def _years(text: str) -> range:
    match = re.fullmatch(r"([12][0-9]{3})(?:[-–~]([12][0-9]{3}))?", text)
    if not match or int(match[2] or match[1]) < int(match[1]):
        raise ArgumentTypeError(say("{} is not a span of years such as 1982-2011", text))
    return range(int(match[1]), int(match[2] or match[1]) + 1)


def _print(result: Screening) -> None:
    print(result.summary + "\n")
    shown = result.ponds
    if len(shown) > _MOST_SHOWN:
        shown = sorted(shown, key=lambda pond: -(pond.energy_kwh or 0))[:_MOST_SHOWN]
        print(say("The {} with the most energy (--out FILE writes all):", _MOST_SHOWN))
    output.print_columns(shown, *_COLUMNS)
    if noted := [[f"* {pond.line}", pond.notes] for pond in shown if pond.notes]:
        print()
        output.print_table(noted, "<<")
