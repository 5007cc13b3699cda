import time
from argparse import ArgumentParser, Namespace
from contextlib import nullcontext
from dataclasses import asdict
from datetime import date, timedelta
from pathlib import Path
from typing import Any

from tameike.files import writing
from tameike.language import mark, number, say
from tameike.language.errors import InputError
from tameike.records.forecast import SHORT_DAYS, Forecast, Range, score
from tameike.site import Pond, load_site
from tameike.site.days import day_of
from tameike.store import Database, days, fingerprints, forecasts, open_store, samples, transaction
from tameike_analytics.pond import daily, outlook
from tameike_analytics.weather.sources import RainSources
from tameike_cli import options, output, values
from tameike_cli.options import _old_rain_sources, option, shared

HELP = mark(
    "Forecast energy and storage for 14 days and the rest of the season, from measured storage."
)
EXAMPLE = "tameike forecast site.toml --data data --pond pond1 --rain tottori.csv"


_LABELS = {"energy_kwh": "Energy, kWh", "storage_m3": "Storage, m³"}


def configure(parser: ArgumentParser) -> None:
    shared(parser, "site")
    option(parser, "--data DIR", "the store's folder", Path)
    shared(parser, "pond?", "rain?")
    option(
        parser,
        "--date DATE",
        "forecast from this day's start (default: the last day with a measured level)",
        values.day,
    )
    option(
        parser,
        "--storage PERCENT",
        "start from this share of capacity, not a measurement; needs no store",
        values.whole_number(0, 100),
    )
    option(parser, "--plot FILE", "fan charts, as .png, .svg or .pdf", Path)
    shared(parser, "json")
    options.add_table_hints(parser, "time", "rain")


def run(args: Namespace) -> None:
    if args.plot:
        writing.check_output(args.plot, writing.PICTURES)
    if args.data is None and args.storage is None:
        raise InputError("give --data for the measured storage, or --storage PERCENT")
    site = load_site(args.site)
    ponds, rain = site.some_ponds(args.pond), _old_rain_sources(site, args)
    issued, listed = {}, []
    with open_store(args.data) if args.data else nullcontext() as db:
        for pond in ponds:
            forecast = _forecast(db, pond, rain, args)
            if forecast is None:
                output.note(
                    say("{} has no measured level on {}.", pond.id, args.date)
                    if args.date
                    else say("{} has no measured level.", pond.id)
                )
                continue
            issued[pond.id if pond.name == pond.id else f"{pond.name} ({pond.id})"] = (
                forecast,
                pond.has_turbine,
            )
            listed.append(_describe(db, pond, forecast))
    if not listed:
        raise InputError("holds no level to forecast from. Add --storage PERCENT", args.data)
    if args.plot:
        from tameike_analytics.pond.fan_chart import fan_figure  # matplotlib is slow to import

        output.note(*writing.write_figure(args.plot, fan_figure(issued)))
    if args.json:
        output.print_json({"ponds": listed})
    else:
        for item in listed:
            _print(site.ponds[item["pond"]], item)


def _forecast(
    db: Database | None, pond: Pond, rain: RainSources, args: Namespace
) -> Forecast | None:
    now = int(time.time())
    today = day_of(now, rain.zone)
    if db:
        for problem in rain.fetch(db, pond, now) if args.date in (None, today) else []:
            output.note(problem)
        if outdated := fingerprints.outdated_note(db, pond):
            output.note(say("{} Until then nothing is learned.", outdated))
        daily.update(db, pond, rain)
        daily.update_rain(db, pond, rain)
    if db is None or args.storage is not None:
        storage_m3 = pond.capacity_m3 * args.storage / 100
        return outlook.issue(db, pond, args.date or today, storage_m3, rain, late=False)
    for day in (
        [args.date] if args.date else [r.day for r in days.between(db, pond.id, last=today)][::-1]
    ):
        if (measured_m3 := outlook.start_storage_m3(db, pond, day, rain)) is not None:
            if day < today and not args.date:
                output.note(
                    say(
                        "{}'s level was last measured on {}, so the forecast starts then.",
                        pond.id,
                        day,
                    )
                )
            forecast = outlook.issue(db, pond, day, measured_m3, rain, late=day < today)
            with transaction(db):
                forecasts.keep(db, pond.id, forecast)
            return forecast
    return None


def _describe(db: Database | None, pond: Pond, forecast: Forecast) -> dict[str, Any]:
    def at(length: int) -> dict[str, Any]:
        return {
            "day": str(forecast.issued + timedelta(days=length - 1)),
            "energy_kwh": forecast.energy_kwh[length - 1]._asdict() if pond.has_turbine else None,
            "storage_m3": forecast.storage_m3[length - 1]._asdict(),
            "shortage_chance": forecast.shortage_chance[length - 1],
        }

    scores = []
    if db:
        measured = {row.day: row for row in days.between(db, pond.id)}
        scores = score(forecasts.newest(db, pond.id, date.max, 2000), measured, pond.capacity_m3)
    names = ("start_storage_m3", "lowest_storage_m3", "past_years", "weather_days", "error_days")
    return {
        "pond": pond.id,
        "simulated": bool(db and samples.has_simulated(db, pond.id)),
        "issued": str(forecast.issued),
        **{name: getattr(forecast, name) for name in (*names, "intake", "days_to_limit")},
        "14_days": at(SHORT_DAYS),
        "season": at(forecast.season_days),
        "learned": {name: asdict(one) for name, one in forecast.learned.items()},
        "scores": [one._asdict() for one in scores],
        "days": [at(length) for length in range(1, len(forecast.energy_kwh) + 1)],
    }


def _print(pond: Pond, item: dict[str, Any]) -> None:
    start_m3 = item["start_storage_m3"]
    title, share = pond.name + say(" (simulated)") * item["simulated"], start_m3 / pond.capacity_m3
    intake = say(item["intake"])
    print(
        say(
            "{} from {}: {} m³, {:.0%} full, {} intake",
            title,
            item["issued"],
            number(start_m3),
            share,
            intake,
        ),
        end="\n\n",
    )
    rows = [["", "", "P10", "P50", "P90"]]
    for key, title in (("14_days", say("14 days")), ("season", say("Season"))):
        part = item[key]
        for n, name in enumerate(name for name in _LABELS if part[name]):
            when = "" if n else say("{}, to {}", title, part["day"])
            rows.append([when, say(_LABELS[name]), *map(number, part[name].values())])
        rows.append(["", say("Chance of a shortage"), "", f"{part['shortage_chance']:.0%}", ""])
    reached = (item["days_to_limit"][name] for name in Range._fields)
    rows.append(
        [
            say("Lowest usable level"),
            say("Days until"),
            *(say("not by then") if n is None else str(n) for n in reached),
        ]
    )
    output.print_table(rows, "<<>>>")
    errors = (
        say("the model's errors on {} days", item["error_days"]) if item["error_days"] else None
    )
    drawn = [
        say("{} past years", item["past_years"]),
        say("{} days of weather forecast", item["weather_days"]) if item["weather_days"] else None,
    ]
    print()
    print(say("From {}.", output.listed(filter(None, [*drawn, errors]))), end=" ")
    print("" if errors else say("The range allows for the rain alone."), end="\n\n")
    rows = [["", say("Configured"), say("Learned"), say("From days"), say("Left out")]]
    for name, one in item["learned"].items():
        if name == "efficiency" and not pond.has_turbine:
            continue
        figures = (number(one[key], 2) for key in ("configured", "learned"))
        rows.append([say(name), *figures, number(one["days"]), number(one["days_left_out"])])
    output.print_table(rows, "<>>>>")
    if item["scores"]:
        rows = [
            [say("Past forecasts"), "", say("Scored"), say("Within P10-P90"), say("Mean error")]
        ]
        for one in item["scores"]:
            marks = [str(one["forecasts"]), f"{one['within_band']:.0%}", number(one["mean_error"])]
            rows.append(
                [say(_LABELS[one["quantity"]]), say(one["horizon"].replace("_", " ")), *marks]
            )
        print()
        output.print_table(rows, "<<>>>")
    print()
