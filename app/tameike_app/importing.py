"""Load logger files into the store, or take them out again."""

import time
from collections.abc import Iterator
from datetime import tzinfo
from pathlib import Path
from typing import NamedTuple

from tameike.files.loggers import LoggerFile
from tameike.language import mark, say
from tameike.records.flags import Flag
from tameike.records.readings import Reading
from tameike.records.totals import Totals
from tameike.site import Pond, load_site
from tameike.site.cadence import WHOLE_DAY_S
from tameike.site.days import iso_time
from tameike.store import Database, fingerprints, open_store, readings, steps, transaction
from tameike_analytics.drift import history as drift
from tameike_analytics.pond import daily
from tameike_analytics.weather.sources import RainSources
from tameike_app import imported_samples
from tameike_app.imported_samples import Imported
from tameike_app.logger_files import LoggerFiles, check_gauge_kind

_NO_DEPTH = mark(
    "{:,} samples give no depth_m, for want of air pressure within an hour of them (--barometer)."
)
_NO_FLOW = mark(
    "{:,} samples give no flow_m3s, for want of a rating for their dates, or of air pressure."
)
_ODD_DEPTH = mark(
    "The depth runs from {:.2f} to {:.2f} m behind a dam of {:g} m. Check the "
    "unit, --level and pressure_gauge.above_bed_m; --remove undoes the import."
)
_GAPS = mark(
    "The totals cover {:.0%} of the period. Readings more than {} minutes apart are not joined up."
)


class ReadColumn(NamedTuple):
    heading: str
    unit: str


class ImportedFile(NamedTuple):
    file: Path
    columns: dict[str, ReadColumn]
    """By measurement."""
    timezone: str
    first: str
    last: str
    counts: Imported


class Import(NamedTuple):
    pond: str
    files: list[ImportedFile]
    notes: list[str]
    totals: Totals | None = None
    """What the store now says of the files' period, as is `depth_m`. None after a removal."""
    depth_m: tuple[float, float] | None = None


def import_files(
    site: Path,
    data: Path,
    pond: str,
    given: LoggerFiles,
    replace: bool = False,
    remove: bool = False,
) -> Import:
    """`replace` overwrites other imported values, and `remove` undoes the same import."""
    settings, now = load_site(site), int(time.time())
    own, zone = settings.pond(pond), settings.timezone
    loggers, rain = given.read(own, zone), RainSources(zone)
    rain.record(own)  # a bad rain file must stop the import before it writes
    for logger in [] if remove else loggers:
        check_gauge_kind(own, logger)
    with open_store(data, create=not remove) as db:
        with transaction(db):
            notes = list(filter(None, [fingerprints.outdated_note(db, own)]))
            if remove:
                counts = imported_samples.remove(db, own, loggers)
            else:
                counts = imported_samples.add(db, own, loggers, now, replace=replace)
        daily.update(db, own, rain)
        drift.update(db, own, zone, now)
        files = [_describe(*pair, zone) for pair in zip(loggers, counts, strict=True)]
        result = Import(own.id, files, notes)
        return result if remove else _with_summary(db, own, loggers, result)


def _describe(logger: LoggerFile, counts: Imported, zone: tzinfo) -> ImportedFile:
    columns = {one.measurement: ReadColumn(one.heading, one.unit) for one in logger.series}
    first, last = (iso_time(logger.samples[end].t, zone) for end in (0, -1))
    return ImportedFile(logger.path, columns, logger.zone, first, last, counts)


def _with_summary(db: Database, pond: Pond, loggers: list[LoggerFile], result: Import) -> Import:
    first = min(logger.samples[0].t for logger in loggers)
    last = max(logger.samples[-1].t for logger in loggers)
    rows = list(readings.between(db, pond.id, first, last))
    depths = [r.depth_m for r in rows if r.depth_m is not None and not r.flags & Flag.DROPOUT]
    depth_m = (min(depths), max(depths)) if depths else None
    step_s = steps.longest_s(db, pond.id, last, last)
    end = last + step_s * (step_s >= WHOLE_DAY_S)  # a day's row stands for the day that it begins
    sums = readings.totals_between(db, pond, first, end)
    notes = [*(note for logger in loggers for note in logger.notes), *_unused(loggers, rows)]
    if depth_m and not -0.5 <= depth_m[0] <= depth_m[1] <= pond.dam_height_m + 0.5:
        notes.append(say(_ODD_DEPTH, *depth_m, pond.dam_height_m))
    if outside := sum(bool(row.flags & Flag.OUTSIDE_GAUGED_RANGE) for row in rows):
        notes.append(say("{:,} readings have a flow outside the rating's gauged range.", outside))
    if bad := sum(row.flags > Flag.OUTSIDE_GAUGED_RANGE for row in rows):
        notes.append(say("Readings flagged and left out of the totals: {:,}. See `export`.", bad))
    covered = max(sums.expected_coverage, sums.energy_coverage)
    has_power = any(row.expected_w is not None or row.power_w for row in rows)
    if len(rows) > 1 and has_power and covered < 0.9:
        notes.append(say(_GAPS, covered, steps.reach_s(db, pond.id, first, last) // 60))
    return result._replace(notes=notes + result.notes, totals=sums, depth_m=depth_m)


def _unused(loggers: list[LoggerFile], rows: list[Reading]) -> Iterator[str]:
    """Remarks on the gauges' samples that gave no reading."""
    at = {row.t: row for row in rows}
    pairs = [(sample.values, at[sample.t]) for logger in loggers for sample in logger.samples]
    if n := sum(r.depth_m is None and (v.pond_kpa, v.pond_m) != (None, None) for v, r in pairs):
        yield say(_NO_DEPTH, n)
    if n := sum(
        r.flow_m3s is None and (v.channel_kpa, v.channel_m) != (None, None) for v, r in pairs
    ):
        yield say(_NO_FLOW, n)
