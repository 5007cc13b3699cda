from argparse import ArgumentParser, Namespace
from pathlib import Path

from tameike.language import mark, say
from tameike_app.report import Period, Report, make_report
from tameike_cli import output, values
from tameike_cli.options import call, option, shared

HELP = mark(
    "Report a period: energy, water, power, hours, CO2, data coverage and the energy lost to stops."
)
EXAMPLE = "tameike report site.toml --data data --year 2026 --lang ja --out report.html"


def configure(parser: ArgumentParser) -> None:
    shared(parser, "site", "data", "pond?")
    meaning = say("that year's irrigation season (default: the latest season with readings)")
    option(parser, "--year Y", meaning, values.whole_number(1980, 2200))
    option(parser, "--from DATE", "the first day", values.day, dest="first")
    option(parser, "--to DATE", "the last day", values.day, dest="last")
    option(parser, "--out FILE", "also write it as .csv, or as .html with charts", Path)
    shared(parser, "json")


def run(args: Namespace) -> None:
    report = call(make_report, args, period=call(Period, args))
    keys = {"first": report.first, "last": report.last, "ponds": report.ponds}
    output.show(args, keys, lambda: _print(report), report.notes)


def _print(report: Report) -> None:
    period = say("{} to {}", report.first, report.last)
    print(say("Hydropower report"), period, sep="  ", end="\n\n")
    output.print_table(report.table, "<<" + ">" * len(report.ponds))
    print("", *report.remarks, sep="\n")
