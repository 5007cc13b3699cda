import re
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections import Counter
from dataclasses import replace
from pathlib import Path
from zoneinfo import ZoneInfo

from tqdm import tqdm

from tameike.files import writing
from tameike.files.rain import DailyRain, read_rain
from tameike.language import mark, number, say
from tameike.language.errors import InputError
from tameike.site.intake import Intake
from tameike_analytics.pond import estimate
from tameike_cli import options, output
from tameike_cli.options import option, shared
from tameike_planning.screening.register import FIGURES, read_register
from tameike_planning.screening.screen import Screened, screen

HELP = mark("Screen a register of ponds: each one's intake class, energy, power and suggested use.")
EXAMPLE = "tameike screen register.xlsx --rain tottori.csv --out ponds.csv --plot ponds.png"


_MOST_SHOWN = 50
_RAIN_ROLES = ("time", "rain")


def configure(parser: ArgumentParser) -> None:
    option(parser, "REGISTER", "CSV or xlsx, a pond a row", Path)
    shared(parser, "rain")
    option(parser, "--years A-B", "the seasons to use (default: all)", _years)
    option(parser, "--out FILE", "write every pond as CSV", Path)
    option(parser, "--plot FILE", "the charts, as .png, .svg or .pdf", Path)
    options.add_tank(parser, "a runoff coefficient of 0.66")
    shared(parser, "json")
    options.add_table_hints(parser, "name", *FIGURES, *_RAIN_ROLES)


def run(args: Namespace) -> None:
    for path, suffixes in ((args.out, (".csv",)), (args.plot, writing.PICTURES)):
        if path:
            writing.check_output(path, suffixes, [args.register, *args.rain])
    hints = options.table_hints(args)
    rain_hints = replace(hints, sheet=None)
    record = read_rain(args.rain, ZoneInfo("Asia/Tokyo"), args.station, rain_hints)
    rain, notes = estimate.with_tank(record.daily(), args.tank), list(record.notes)
    years = _usable_years(rain, args.years, args.rain[0], notes)
    entries = read_register(args.register, hints)
    ponds = list(
        tqdm(screen(entries, rain, years), total=len(entries), unit="", delay=1, leave=False)
    )
    if args.out:
        writing.write_csv(args.out, Screened._fields, ponds)
    if args.plot:
        from tameike_planning.screening.charts import screening_figure  # slow to import

        output.note(*writing.write_figure(args.plot, screening_figure(ponds, rain, years)))
    if args.json:
        output.print_json(
            {"years": years, "ponds": [pond._asdict() for pond in ponds], "notes": notes}
        )
    else:
        _print(ponds, years)
    for text in notes:
        output.note(text)


def _years(text: str) -> range:
    match = re.fullmatch(r"([12][0-9]{3})(?:[-–~]([12][0-9]{3}))?", text)
    if not match or int(match[2] or match[1]) < int(match[1]):
        raise ArgumentTypeError(f"{text} is not a span of years such as 1982-2011")
    return range(int(match[1]), int(match[2] or match[1]) + 1)


def _usable_years(rain: DailyRain, wanted: range | None, file: Path, notes: list[str]) -> list[int]:
    covered, _ = estimate.covered_years(Intake(), rain)
    years = [year for year in covered if year in wanted] if wanted else covered
    if not years:
        raise InputError(
            f"the record ({rain.first} to {rain.last}) covers no whole season"
            + (" within --years" if wanted else ""),
            file,
        )
    if lacking := [year for year in wanted or range(years[0], years[-1]) if year not in years]:
        notes.append(say("Left out for want of rain data: {}.", output.listed(lacking)))
    if missing := sum(estimate.missing_days(rain, *Intake().season_dates(y))[0] for y in years):
        notes.append(say("{} day(s) with missing rain count only what was recorded.", missing))
    if len(years) < estimate.FEWEST_YEARS:
        notes.append(
            say(
                "With under {} seasons the classes are rough, and have no range.",
                estimate.FEWEST_YEARS,
            )
        )
    return years


def _print(ponds: list[Screened], years: list[int]) -> None:
    classes = Counter(pond.intake or "not classed" for pond in ponds)
    counted = ", ".join(say("{:,} {}", count, say(name)) for name, count in sorted(classes.items()))
    print(
        say("{:,} ponds on the rain of {}-{}: {}", len(ponds), years[0], years[-1], counted) + "\n"
    )
    shown = ponds
    if len(ponds) > _MOST_SHOWN:
        shown = sorted(ponds, key=lambda pond: -(pond.energy_kwh or 0))[:_MOST_SHOWN]
        print(say("The {} with the most energy (--out FILE writes all):", _MOST_SHOWN))
    rows = [
        [
            say("Line"),
            say("Name"),
            say("Intake"),
            say("Supply"),
            say("Inflow"),
            "kWh",
            say("Dry"),
            say("Wet"),
            "kW",
            say("Suggested use"),
        ]
    ]
    for pond in shown:
        figures = zip(pond[3:9], (1, 1, 0, 0, 0, 3), strict=True)
        cells = (number(value, digits) for value, digits in figures)
        rows.append(
            [
                str(pond.line) + "*" * bool(pond.notes),
                pond.name,
                say(pond.intake or "-"),
                *cells,
                pond.use or "-",
            ]
        )
    output.print_table(rows, "<<<>>>>>><")
    if noted := [[f"* {pond.line}", pond.notes] for pond in shown if pond.notes]:
        print()
        output.print_table(noted, "<<")
