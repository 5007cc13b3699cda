import time
from argparse import ArgumentParser, Namespace
from dataclasses import asdict
from datetime import date
from pathlib import Path

from tameike.files import writing
from tameike.language import mark, say
from tameike.language.errors import InputError
from tameike.site import Pond, Site, load_site
from tameike.site.days import day_of
from tameike.store import Database, days, fingerprints, open_store
from tameike_analytics.pond import daily
from tameike_analytics.report import words
from tameike_analytics.report.figures import pond_report
from tameike_cli import output, values
from tameike_cli.options import _old_rain_sources, option, shared

HELP = mark(
    "Report a period: energy, water, power, hours, CO2, data coverage and the energy lost to stops."
)
EXAMPLE = "tameike report site.toml --data data --year 2026 --lang ja --out report.html"


def configure(parser: ArgumentParser) -> None:
    shared(parser, "site", "data", "pond?")
    option(
        parser,
        "--year Y",
        "that year's irrigation season (default: the latest season with readings)",
        values.whole_number(1980, 2200),
    )
    option(parser, "--from DATE", "the first day", values.day, dest="first")
    option(parser, "--to DATE", "the last day", values.day, dest="last")
    option(parser, "--out FILE", "also write it as .csv, or as .html with charts", Path)
    shared(parser, "json")


def run(args: Namespace) -> None:
    if args.out:
        writing.check_output(args.out, (".csv", ".html"))
    site = load_site(args.site)
    ponds, now = site.some_ponds(args.pond), int(time.time())
    with open_store(args.data) as db:
        rain = _old_rain_sources(site, args)
        for pond in ponds:
            daily.update(db, pond, rain)
            daily.update_rain(db, pond, rain)
            if outdated := fingerprints.outdated_note(db, pond):
                output.note(outdated)
        first, last = _period(db, site, ponds, args, now)
        reports = [pond_report(db, site, pond, first, last, now) for pond in ponds]
        listed = [{"first": str(first), "last": str(last)} | asdict(report) for report in reports]
        if args.out and args.out.suffix.lower() == ".csv":
            writing.write_csv(args.out, list(listed[0]), (row.values() for row in listed))
        elif args.out:
            from tameike_analytics.report.document import (
                report_html,  # matplotlib is slow to import
            )

            writing.write_whole(args.out, report_html(db, site, reports, first, last).encode())
    if args.json:
        output.print_json({"first": str(first), "last": str(last), "ponds": listed})
        return
    print(say("Hydropower report"), say("{} to {}", first, last), sep="  ", end="\n\n")
    output.print_table(words.table(reports), "<<" + ">" * len(reports))
    factors = site.conversions.co2_kg_per_kwh, site.conversions.crude_oil_l_per_kwh
    print("", *words.remarks(reports, *factors), sep="\n")


def _period(
    db: Database, site: Site, ponds: list[Pond], args: Namespace, now: int
) -> tuple[date, date]:
    today = day_of(now, site.timezone)
    if args.year and (args.first or args.last):
        raise InputError("give either --year, or --from and --to")
    if args.first and args.last and args.first > args.last:
        raise InputError("--from is after --to")
    held = sorted(row.day for pond in ponds for row in days.between(db, pond.id, last=today))
    if not held:
        raise InputError("holds no readings for these ponds", args.data)
    if args.year:
        starts, ends = zip(*(pond.intake.season_dates(args.year) for pond in ponds), strict=True)
        first, last = min(starts), max(min(max(ends), today), min(starts))
    elif args.first or args.last:
        first, last = args.first or held[0], min(args.last or held[-1], today)
    else:  # the days with readings since the latest season began
        begun = min(p.intake.season_dates(p.intake.season_year(held[-1]))[0] for p in ponds)
        first, last = next(day for day in held if day >= begun), held[-1]
    if not any(first <= day <= last for day in held):
        raise InputError(
            f"holds no readings from {first} to {last}; it has {held[0]} to {held[-1]}", args.data
        )
    return first, last
