import time
from argparse import ArgumentParser, Namespace
from dataclasses import replace
from datetime import tzinfo
from pathlib import Path
from typing import Any

from tameike.files.loggers import LoggerFile, LoggerOptions, by_source, read_logger
from tameike.files.loggers.columns import GAUGE_OPTIONS, ROLE_KEYS
from tameike.language import mark, number, say
from tameike.language.errors import InputError
from tameike.records.flags import Flag
from tameike.site import Pond, load_site
from tameike.site.cadence import WHOLE_DAY_S
from tameike.site.days import iso_time
from tameike.store import Database, fingerprints, open_store, readings, steps, transaction
from tameike_analytics.drift import history as drift
from tameike_analytics.pond import daily
from tameike_app import imported_samples
from tameike_app.logger_files import check_gauge_kind
from tameike_cli import options, output
from tameike_cli.options import _old_rain_sources, option, shared

HELP = mark("""Load logger files into the store. Importing a file again changes nothing.

HOBO CSV, Solinst CSV and XLE, Campbell TOA5, gauge and dam exports, and plain tables are read.""")
EXAMPLE = """
tameike import site.toml --data data --pond pond1 \
    --pond-gauge pond.csv --barometer air.csv --channel-gauge channel.csv
"""


_GAUGES = {"pond": "the pond's level", "channel": "the channel's level", "air": "air pressure"}


def configure(parser: ArgumentParser) -> None:
    shared(parser, "site")
    option(
        parser,
        "FILE",
        "tables whose headings say what they hold, such as time, pond_kpa, channel_m",
        Path,
        dest="files",
        nargs="*",
    )
    shared(parser, "data", "pond")
    for gauge, flag in GAUGE_OPTIONS.items():
        parser.add_argument(
            flag,
            dest=f"{gauge}_files",
            metavar="FILE",
            type=Path,
            nargs="+",
            action="extend",
            default=[],
            help=f"a logger's record of {_GAUGES[gauge]}",
        )
    shared(parser, "timezone")
    option(
        parser,
        "--level",
        "whether a pressure logger's level still includes the air's pressure",
        ("absolute", "compensated"),
    )
    action = parser.add_mutually_exclusive_group()
    option(action, "--replace", "overwrite other imported values")
    option(action, "--remove", "undo the import that the other options describe")
    shared(parser, "json")
    options.add_table_hints(parser, "time", *ROLE_KEYS)
    parser.set_defaults(intermixed=True)


def run(args: Namespace) -> None:
    site = load_site(args.site)
    pond, zone = site.pond(args.pond), site.timezone
    loggers, rain = _read_all(args, pond, zone), _old_rain_sources(site, args)
    rain.record(pond)  # a bad rain file must stop the import before it writes
    for logger in [] if args.remove else loggers:
        check_gauge_kind(pond, logger)
    with open_store(args.data, create=not args.remove) as db:
        with transaction(db):
            outdated = fingerprints.outdated_note(db, pond)
            if args.remove:
                counts = imported_samples.remove(db, pond, loggers)
            else:
                counts = imported_samples.add(
                    db, pond, loggers, int(time.time()), replace=args.replace
                )
        daily.update(db, pond, rain)
        drift.update(db, pond, zone, int(time.time()))
        summary, notes = ({}, []) if args.remove else _summary(db, pond, loggers)
    notes += filter(None, [outdated])
    notes[:0] = [] if args.remove else [note for logger in loggers for note in logger.notes]
    listed = [
        _describe(logger, zone) | count._asdict()
        for logger, count in zip(loggers, counts, strict=True)
    ]
    if args.json:
        output.print_json({"pond": pond.id, "files": listed, **summary, "notes": notes})
    else:
        _print(listed, summary)
    for text in notes:
        output.note(text)


def _read_all(args: Namespace, pond: Pond, site_zone: tzinfo) -> list[LoggerFile]:
    hints = options.table_hints(args)
    given: dict[Any, list[Path]] = {
        gauge: getattr(args, f"{gauge}_files") for gauge in GAUGE_OPTIONS
    }
    zone = args.timezone or site_zone
    common = LoggerOptions(pond, zone, hints, None, args.level, bool(given["air"]))
    loggers = []
    for gauge, paths in [(None, args.files), *given.items()]:
        # A --column is for the file of its own gauge, if there is one.
        columns = {
            role: heading
            for role, heading in hints.columns.items()
            if role in ("time", gauge) or not (given.get(role) or (gauge and args.files))
        }
        own = replace(common, hints=replace(hints, columns=columns), gauge=gauge)
        loggers += [part for path in paths for part in by_source(read_logger(path, own))]
    if not loggers:
        raise InputError(
            f"name a file to import, alone or after {', '.join(GAUGE_OPTIONS.values())}"
        )
    return loggers


def _describe(logger: LoggerFile, zone: tzinfo) -> dict[str, Any]:
    return {
        "file": str(logger.path),
        "columns": {s.measurement: {"heading": s.heading, "unit": s.unit} for s in logger.series},
        "timezone": logger.zone,
        "first": iso_time(logger.samples[0].t, zone),
        "last": iso_time(logger.samples[-1].t, zone),
    }


def _summary(
    db: Database, pond: Pond, loggers: list[LoggerFile]
) -> tuple[dict[str, Any], list[str]]:
    """What the store now says of the period, and whatever looks wrong with it."""
    first = min(logger.samples[0].t for logger in loggers)
    last = max(logger.samples[-1].t for logger in loggers)
    rows = {row.t: row for row in readings.between(db, pond.id, first, last)}
    notes = []
    for names, quantity, cause in (
        (
            ("pond_kpa", "pond_m"),
            "depth_m",
            say("air pressure within an hour of them (--barometer)"),
        ),
        (
            ("channel_m", "channel_kpa"),
            "flow_m3s",
            say("a rating for their dates, or of air pressure"),
        ),
    ):
        lacking = sum(
            getattr(rows[sample.t], quantity) is None
            for logger in loggers
            for sample in logger.samples
            if any(getattr(sample.values, name) is not None for name in names)
        )
        if lacking:
            notes.append(say("{:,} samples give no {}, for want of {}.", lacking, quantity, cause))
    kept = [row for row in rows.values() if not row.flags & Flag.DROPOUT]
    depths = [row.depth_m for row in kept if row.depth_m is not None]
    if depths and not -0.5 <= min(depths) <= max(depths) <= pond.dam_height_m + 0.5:
        notes.append(
            say(
                "The depth runs from {:.2f} to {:.2f} m behind a dam of {:g} m. Check the "
                "unit, --level and pressure_gauge.above_bed_m; --remove undoes the import.",
                min(depths),
                max(depths),
                pond.dam_height_m,
            )
        )
    if outside := sum(bool(row.flags & Flag.OUTSIDE_GAUGED_RANGE) for row in rows.values()):
        notes.append(say("{:,} readings have a flow outside the rating's gauged range.", outside))
    if doubted := sum(row.flags > Flag.OUTSIDE_GAUGED_RANGE for row in rows.values()):
        notes.append(
            say("Readings flagged and left out of the totals: {:,}. See `export`.", doubted)
        )
    step_s = steps.longest_s(db, pond.id, last, last)
    end = last + step_s * (step_s >= WHOLE_DAY_S)  # a day's row stands for the day that it begins
    sums = readings.totals_between(db, pond, first, end)
    covered = max(sums.expected_coverage, sums.energy_coverage)
    if (
        len(rows) > 1
        and covered < 0.9
        and any(r.expected_w is not None or r.power_w for r in rows.values())
    ):
        notes.append(
            say(
                "The totals cover {:.0%} of the period. Readings more than {} minutes apart "
                "are not joined up.",
                covered,
                steps.reach_s(db, pond.id, first, last) // 60,
            )
        )
    return {
        "depth_m": [min(depths), max(depths)] if depths else None,
        "release_m3": sums.release_m3,
        "expected_kwh": sums.expected_kwh,
        "energy_kwh": sums.energy_kwh,
        "other_release_m3": sums.other_release_m3,
        "inflow_m3": sums.inflow_m3,
        "rain_mm": sums.rain_mm,
    }, notes


def _print(listed: list[dict[str, Any]], summary: dict[str, Any]) -> None:
    for item in listed:
        print(item["file"])
        rows = [
            [
                f"  {name}",
                say("from {!r}, in {}", column["heading"].partition(" (LGR")[0], column["unit"]),
            ]
            for name, column in item["columns"].items()
        ]
        done = [
            say("{:,} {}", item[k], say(k.replace("_", " ")))
            for k in imported_samples.Imported._fields
            if item[k]
        ]
        rows.append(
            [
                say("  time"),
                say("{} to {}, read as {}", item["first"], item["last"], item["timezone"]),
            ]
        )
        output.print_table(
            [*rows, [say("  samples"), ", ".join(done) or say("none were stored")]], "<<"
        )
    rows = (
        [[say("Depth"), say("{:.2f} to {:.2f} m", *summary["depth_m"])]]
        if summary.get("depth_m")
        else []
    )
    for key, label, unit in (
        ("release_m3", say("Released"), "m³"),
        ("other_release_m3", say("Released past the turbine"), "m³"),
        ("inflow_m3", say("Measured inflow"), "m³"),
        ("rain_mm", say("Rain"), "mm"),
        ("expected_kwh", say("Energy from flow and head"), "kWh"),
        ("energy_kwh", say("Energy by the meter"), "kWh"),
    ):
        if summary.get(key) is not None:
            rows.append([label, f"{number(summary[key])} {unit}"])
    if rows:
        print("\n" + say("Over this period:"))
        output.print_table(rows, "<<")
