from argparse import ArgumentParser, Namespace
from datetime import datetime
from pathlib import Path
from zoneinfo import ZoneInfo

from tameike.files.rain import read_rain
from tameike.files.rain.record import step_name
from tameike.language import mark, number, say
from tameike.site.days import ONE_DAY, days_between
from tameike_cli import options, output
from tameike_cli.options import option, shared

HELP = mark("Show how rain files are read. Several files are joined into one record.")
EXAMPLE = "tameike rain data.csv data2.csv --station 鳥取"


def configure(parser: ArgumentParser) -> None:
    option(parser, "FILE", "from JMA, or any table", Path, dest="files", nargs="+")
    shared(parser, "station", "blank-is-dry")
    option(parser, "--daily", "also list each day's rain")
    shared(parser, "json")
    options.add_table_hints(parser, "time", "rain")
    parser.set_defaults(intermixed=True)


def run(args: Namespace) -> None:
    record = read_rain(args.files, ZoneInfo("Asia/Tokyo"), args.station, options.table_hints(args))
    daily = record.daily()
    days = days_between(daily.first, daily.last)
    incomplete = [day for day in days if day not in daily.complete]

    def when(end: datetime) -> str:
        return (record.day_of(end) if record.step == ONE_DAY else end).isoformat()

    result = {
        "station": record.station,
        "step": step_name(record.step),
        "first": when(record.first_end),
        "last": when(record.last_end),
        "total_mm": round(record.total_mm, 6),
        "missing": record.missing,
        "incomplete_days": len(incomplete),
    }
    listed = [
        {"day": str(day), "rain_mm": daily.recorded_mm.get(day), "complete": day in daily.complete}
        for day in days
        if args.daily
    ]
    if args.json:
        output.print_json(result | ({"days": listed} if args.daily else {}))
    else:
        ending = "" if record.step == ONE_DAY else say(" (end of the step)")
        rows = [
            [say("Station"), record.station or say("not named")],
            [say("Step"), say(step_name(record.step))],
            [say("First"), when(record.first_end) + ending],
            [say("Last"), when(record.last_end) + ending],
            [say("Total"), f"{number(record.total_mm, 1)} mm"],
            [say("Missing steps"), number(record.missing)],
            [say("Incomplete days"), output.listed(incomplete, 5) or say("none")],
        ]
        for day in days if args.daily else []:
            mm = number(daily.recorded_mm.get(day), 1)
            rows.append([str(day), f"{mm:>6}" + say(" (incomplete)") * (day not in daily.complete)])
        output.print_table(rows, "<<")
    for text in record.notes:
        output.note(text)
