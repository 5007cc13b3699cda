from argparse import ArgumentParser, Namespace
from pathlib import Path

from tameike.language import mark, number, say, sense
from tameike.records.forecast import Range
from tameike_app.forecast import PondOutlook, forecast_ponds
from tameike_cli import output, values
from tameike_cli.options import add_table_hints, call, option, shared

HELP = mark(
    "Forecast energy and storage for 14 days and the rest of the season, from measured storage."
)
EXAMPLE = "tameike forecast site.toml --data data --pond pond1 --rain tottori.csv"

_LABELS = {
    "energy_kwh": mark("Energy, kWh"),
    "storage_m3": mark("Storage, m³"),
    "14_days": mark("14 days"),
    "season": sense("horizon", "season"),
}
LEARNED = (mark("duty_mm_per_day"), mark("runoff_coefficient"), mark("efficiency"))


def configure(parser: ArgumentParser) -> None:
    shared(parser, "site", "data?", "pond?", "rain?")
    meaning = say("forecast from this day's start (default: the last day with a measured level)")
    option(parser, "--date DATE", meaning, values.day, dest="day")
    meaning = say("start from this share of capacity, not a measurement; needs no store")
    percent = values.whole_number(0, 100)
    option(parser, "--storage PERCENT", meaning, percent, dest="storage_percent")
    option(parser, "--plot FILE", "fan charts, as .png, .svg or .pdf", Path)
    shared(parser, "json")
    add_table_hints(parser, "time", "rain")


def run(args: Namespace) -> None:
    ponds, notes = call(forecast_ponds, args)
    output.show(args, {"ponds": list(map(_keys, ponds))}, lambda: list(map(_print, ponds)), notes)


def _keys(one: PondOutlook) -> dict[str, object]:
    start = ("issued", "start_storage_m3", "lowest_storage_m3", "intake", "days_to_limit")
    grounds = ("past_years", "weather_days", "error_days", "learned")
    return (
        {"pond": one.pond.id, "simulated": one.simulated}
        | {name: getattr(one.forecast, name) for name in (*start, *grounds)}
        | {"14_days": one.two_weeks, "season": one.season, "scores": one.scores, "days": one.days}
    )


def _print(one: PondOutlook) -> None:
    print(one.title(), end="\n\n")
    rows = [["", "", "P10", "P50", "P90"]]
    season = say(sense("horizon", "Season"))
    for title, end in ((say("14 days"), one.two_weeks), (season, one.season)):
        when = say("{}, to {}", title, end.day)
        for name in ("energy_kwh", "storage_m3"):
            if spread := getattr(end, name):
                rows.append([when, say(_LABELS[name]), *map(number, spread)])
                when = ""
        rows.append(["", say("Chance of a shortage"), "", f"{end.shortage_chance:.0%}", ""])
    reached = (one.forecast.days_to_limit[name] for name in Range._fields)
    cells = (say("not by then") if n is None else str(n) for n in reached)
    output.print_table([*rows, [say("Lowest usable level"), say("Days until"), *cells]], "<<>>>")
    print(f"\n{one.grounds()}\n")
    left_out = say(sense("days", "Left out"))
    rows = [["", say("Configured"), say("Learned"), say("From days"), left_out]]
    for name, found in one.learned().items():
        figures = number(found.configured, 2), number(found.learned, 2)
        rows.append([say(name), *figures, number(found.days), number(found.days_left_out)])
    output.print_table(rows, "<>>>>")
    print()
    if one.scores:
        rows = [
            [say("Past forecasts"), "", say("Scored"), say("Within P10-P90"), say("Mean error")]
        ]
        for score in one.scores:
            marks = str(score.forecasts), f"{score.within_band:.0%}", number(score.mean_error)
            rows.append([say(_LABELS[score.quantity]), say(_LABELS[score.horizon]), *marks])
        output.print_table(rows, "<<>>>")
        print()
    if compared := [score for score in one.scores if score.compared]:
        rivals = say("This forecast"), say("Last week's trend"), say("Past years")
        rows = [[say("Mean error"), "", say("Scored"), *rivals]]
        for score in compared:
            errors = score.compared_error, score.trend_error, score.climatology_error
            labels = say(_LABELS[score.quantity]), say(_LABELS[score.horizon])
            rows.append([*labels, str(score.compared), *map(number, errors)])
        output.print_table(rows, "<<>>>>")
        print()
