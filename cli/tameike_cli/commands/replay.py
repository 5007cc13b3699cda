from argparse import ArgumentParser, Namespace
from pathlib import Path
from statistics import median_low

from tameike.files.loggers import LoggerOptions, by_source, read_logger
from tameike.files.loggers.columns import ROLE_KEYS
from tameike.language import mark, say
from tameike.records.samples import Observation
from tameike.site import load_site
from tameike.site.cadence import HOUR_S, steps_s
from tameike_app.imported_samples import check_gauge_kind
from tameike_app.replay import all_alerts
from tameike_cli import alert_list, options, output
from tameike_cli.options import _old_rain_sources, option, shared

HELP = mark("""Run every alert check over a file of readings, using only the past at each step.

Nothing is stored, and no notice is sent.""")
EXAMPLE = "tameike replay site.toml --pond pond1 readings.csv"


def configure(parser: ArgumentParser) -> None:
    shared(parser, "site")
    option(parser, "READINGS", "time, and the measurements", Path)
    shared(parser, "pond", "timezone", "json")
    options.add_table_hints(parser, "time", *ROLE_KEYS)


def run(args: Namespace) -> None:
    site = load_site(args.site)
    pond, zone = site.pond(args.pond), site.timezone
    file = read_logger(
        args.readings, LoggerOptions(pond, args.timezone or zone, options.table_hints(args))
    )
    check_gauge_kind(pond, file)
    record = _old_rain_sources(site, args).record(pond)
    rain = {day: record.mm(day) for day in record.complete} if record else {}
    samples = [
        Observation(
            sample.t, f"{args.readings.stem}-{n}" if n > 1 else args.readings.stem, sample.values
        )
        for n, source in enumerate(by_source(file), 1)
        for sample in source.samples
    ]
    samples.sort(key=lambda one: one.t)
    alert_list.show(all_alerts(pond, zone, samples, rain), site, args)
    for text in file.notes:
        output.note(text)
    if median_low(steps_s([sample.t for sample in file.samples])) > HOUR_S:
        output.note(say("The rows are over an hour apart, so drift and leaks are not looked for."))
    elif not any(series.measurement.startswith("rain") for series in file.series):
        output.note(
            say(
                "No column has the rain (rain_mm), so a keeper's stop for rain may ring as a fault."
            )
        )
        if not rain:
            output.note(
                say("With no rain files in the site file either, leaks are not looked for.")
            )
