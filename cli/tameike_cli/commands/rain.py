from argparse import ArgumentParser, Namespace
from datetime import datetime
from pathlib import Path

from tameike.files.amounts import KIND_WORDS
from tameike.language import listed, mark, number, say
from tameike_app.rain_files import RainSummary, describe_rain
from tameike_cli import output
from tameike_cli.options import add_table_hints, call, option, shared

HELP = mark("Show how rain files are read. Several files are joined into one record.")
EXAMPLE = "tameike rain data.csv data2.csv --station 鳥取"


def configure(parser: ArgumentParser) -> None:
    option(parser, "FILE", "from JMA, or any table", Path, dest="rain", nargs="+")
    shared(parser, "station", "blank-is-dry")
    option(parser, "--daily", "also list each day's rain")
    shared(parser, "json")
    add_table_hints(parser, "time", "rain")
    parser.set_defaults(intermixed=True)


def run(args: Namespace) -> None:
    rain = call(describe_rain, args)
    keys = output.without(rain, "step_said", "notes", "" if args.daily else "days")
    output.show(args, keys, lambda: _print(rain, args.daily), rain.notes)


def _print(rain: RainSummary, daily: bool) -> None:
    when = mark("{} (end of the step)") if isinstance(rain.first, datetime) else "{}"
    incomplete = [one.day for one in rain.days if not one.complete]
    rows = [
        [say("Station"), rain.station or say("not named")],
        [say("Step"), rain.step_said],
        [say("Read as"), say(KIND_WORDS[rain.amounts])],
        [say("First"), say(when, rain.first.isoformat())],
        [say("Last"), say(when, rain.last.isoformat())],
        [say("Total"), f"{number(rain.total_mm, 1)} mm"],
        [say("Missing steps"), number(rain.missing)],
        [say("Incomplete days"), listed(incomplete, 5) or say("none")],
    ]
    for one in rain.days if daily else []:
        mm = f"{number(one.rain_mm, 1):>6}"
        rows.append([str(one.day), mm if one.complete else say("{} (incomplete)", mm)])
    output.print_table(rows, "<<")
