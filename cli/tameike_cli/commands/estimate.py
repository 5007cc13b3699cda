from argparse import ArgumentParser, Namespace
from dataclasses import asdict
from typing import Any

import numpy as np

from tameike.files.rain import DailyRain, read_rain
from tameike.language import mark, number, say
from tameike.language.errors import InputError
from tameike.site import Pond, load_site
from tameike_analytics.pond import estimate
from tameike_analytics.pond.estimate import Season
from tameike_cli import options, output, values
from tameike_cli.options import option, shared

HELP = mark("Estimate the energy of a pond's irrigation season from a record of rain.")
EXAMPLE = "tameike estimate site.toml --pond nanatani --rain tottori.csv --year 2011"


_COLUMNS = (
    ("energy_kwh", "Energy", "kWh", 0),
    ("release_m3", "Release", "m³", 0),
    ("generating_h", "Generating", "h", 0),
    ("mean_head_m", "Mean head", "m", 2),
    ("rain_mm", "Rain", "mm", 1),
    ("shortage_days", "Shortage", "days", 0),
    ("missing_rain_days", "No rain data", "days", 0),
)


def configure(parser: ArgumentParser) -> None:
    shared(parser, "site", "pond", "rain")
    option(
        parser,
        "--year Y",
        "one season (default: every season in the record)",
        values.whole_number(1800, 2200),
    )
    option(
        parser,
        "--operation",
        "spill: also generate from what would go over the spillway, all the calendar year",
        ("irrigation", "spill"),
        default="irrigation",
    )
    options.add_tank(parser, "the site file's, or the runoff coefficient")
    shared(parser, "json")
    options.add_table_hints(parser, "time", "rain")


def run(args: Namespace) -> None:
    site = load_site(args.site)
    pond = site.pond(args.pond)
    record = read_rain(args.rain, site.timezone, args.station, options.table_hints(args))
    rain, notes = estimate.with_tank(record.daily(), args.tank or pond.tank), list(record.notes)
    covered, partial = estimate.covered_years(pond.intake, rain, args.operation)
    if args.year is not None:
        estimate.require_year(pond.intake, rain, args.year, args.operation)
    elif not covered:
        first, last = estimate.period(pond.intake, rain.last.year, args.operation)
        raise InputError(
            f"the record ({rain.first} to {rain.last}) covers no whole season "
            f"({first:%m-%d} to {last:%m-%d})",
            args.rain[0],
        )
    elif partial:
        notes.append(say("Left out for want of rain data: {}.", output.listed(partial)))
    pond = _settle_mode(pond, rain, covered, notes)
    years = covered if args.year is None else [args.year]
    seasons = estimate.seasons(pond, rain, years, args.operation)
    if args.operation == "spill":
        notes += _spill_notes(pond, rain, seasons)
    if gaps := [f"{s.year} ({s.missing_rain_days})" for s in seasons if s.missing_rain_days]:
        notes.append(
            say("Days with missing rain count only what was recorded: {}.", output.listed(gaps))
        )

    if any(season.release_m3 and not season.energy_kwh for season in seasons):
        notes.append(
            say("The release makes no power: check the pipe's bore and the turbine's least flow.")
        )
    result: dict[str, Any] = {
        "pond": pond.id,
        "intake": pond.intake.mode,
        "operation": args.operation,
    }
    if args.year is None:
        extremes = estimate.dry_and_wet_kwh(np.array([season.energy_kwh for season in seasons]))
        dry, wet = (None, None) if extremes is None else extremes.tolist()
        if dry is None:
            notes.append(
                say("The 1-in-5 dry and wet years need {} seasons.", estimate.FEWEST_YEARS)
            )
        result |= {"years": list(map(asdict, seasons)), "dry_year_kwh": dry, "wet_year_kwh": wet}
    else:
        result |= asdict(seasons[0])
    if args.json:
        output.print_json(result | {"notes": notes})
    else:
        _print(pond, seasons, result)
    for text in notes:
        output.note(text)


def _spill_notes(pond: Pond, rain: DailyRain, seasons: list[Season]) -> list[str]:
    notes = [say("Generating outside the irrigation release needs a water right.")]
    if cold := [s.year for s in seasons if estimate.lacks_warm_up(pond.intake, rain, s.year)]:
        notes.append(
            say(
                "The record lacks the months before {}, so the level on 1 January comes from "
                "that year's own rain.",
                output.listed(cold),
            )
        )
    if short := [s.year for s in seasons if s.top_up_m3 > 0.1 * pond.capacity_m3]:
        notes.append(
            say(
                "The pond is taken as full when a season begins, but would have been over 10% "
                "short in {}.",
                output.listed(short),
            )
        )
    return notes


def _settle_mode(pond: Pond, rain: DailyRain, years: list[int], notes: list[str]) -> Pond:
    if pond.intake.mode != "auto":
        return pond
    found = estimate.classify(pond, rain, years)
    pond = estimate.in_mode(pond, estimate.mode_for(found))
    notes.append(
        say(
            "On the record's {} season(s) the pond's intake class is '{}', so it is run as {}. "
            "Set intake.mode to choose.",
            len(years),
            say(found),
            say(pond.intake.mode),
        )
    )
    return pond


def _print(pond: Pond, seasons: list[Season], result: dict[str, Any]) -> None:
    spill = say(", with spill") if result["operation"] == "spill" else ""
    mode, duty_mm = say(pond.intake.mode), pond.intake.duty_mm
    print(say("{}: {} intake, {:g} mm a day{}", pond.name, mode, duty_mm, spill), end="\n\n")
    rows = [[say("Year"), *(say(c[1]) for c in _COLUMNS)], ["", *(say(c[2]) for c in _COLUMNS)]]
    for season in seasons:
        figures = (number(getattr(season, key), digits) for key, *_, digits in _COLUMNS)
        rows.append([str(season.year), *figures])
    output.print_table(rows, "<" + ">" * len(_COLUMNS))
    if result.get("dry_year_kwh") is not None:
        dry, wet = (number(result[key]) for key in ("dry_year_kwh", "wet_year_kwh"))
        print("\n" + say("1-in-5 dry year: {} kWh\n1-in-5 wet year: {} kWh", dry, wet))
