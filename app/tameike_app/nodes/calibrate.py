"""Set a gauge against the staff beside it, and add the dated calibration to the site file."""

import time
import unicodedata
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import date, datetime, tzinfo
from itertools import islice
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from typing import NamedTuple

from tameike.files.writing import write_whole
from tameike.language import mark, say
from tameike.language.decoding import decode, read_bytes
from tameike.language.errors import InputError
from tameike.physics.measurements import MEASUREMENTS, Measured
from tameike.records.joining import USUAL_REACH_S, join
from tameike.site import Pond, load_site
from tameike.site.days import day_start, iso_time
from tameike.site.reader import LIMIT_MB
from tameike.store import Database, entries, open_store, samples
from tameike_app.nodes import gauge_fit, usb
from tameike_app.nodes.gauge_fit import Gauge, Sighting

StaffReading = tuple[datetime | None, float]
"""When it was read, or None for now, and the level in metres."""

_NEAR_S, _LOGBOOK_S = 900, 90 * 86_400
_READINGS = 3
_LARGEST_CHANGE_M = 1.0


class Comparison(NamedTuple):
    time: str
    staff_m: float
    before_m: float
    after_m: float


class Calibrated(NamedTuple):
    measurement: str
    from_: str
    offset: float
    scale: float
    readings: list[Comparison]
    summary: str
    notes: list[str]


def staff_reading(text: str) -> StaffReading:
    when, _, metres = unicodedata.normalize("NFKC", text).rpartition("=")
    with suppress(ValueError):
        if abs(level_m := float(metres)) < 5000:
            return datetime.fromisoformat(when) if when else None, level_m
    raise ValueError(say("is not metres, as 4.32 or 2026-06-01T14:00=4.32"))


def calibrate_gauge(
    site: Path,
    pond: str,
    gauge: Gauge,
    staff: Sequence[StaffReading] = (),
    *,
    data: Path | None = None,
    device: str | None = None,
    since: date | None = None,
    force: bool = False,
    await_level: Callable[[float], object] = lambda _level_m: None,
) -> Calibrated:
    """By the store in `data`, or else over USB, where each of several levels is awaited."""
    loaded = load_site(site)
    own, zone = loaded.pond(pond), loaded.timezone
    if data:
        sightings = _from_store(data, own, zone, gauge, staff)
    else:
        sightings = _over_usb(device, pond, staff, await_level)
    measurement, found, before_m, after_m = gauge_fit.fit(own, gauge, sightings)
    rows = [
        Comparison(iso_time(one.t, zone), one.staff_m, before, after)
        for one, before, after in zip(sightings, before_m, after_m, strict=True)
    ]
    if max(abs(row.after_m - row.before_m) for row in rows) > _LARGEST_CHANGE_M and not force:
        cause = mark(
            "the gauge says {:.3f} m and the staff {:g} m. "
            "If that is in metres from the same zero, add --force"
        )
        raise InputError(say(cause, rows[0].before_m, rows[0].staff_m))
    start = iso_time(day_start(since, zone), zone) if since else rows[0].time
    table = (
        f'[[pond.calibration]]\nmeasurement = "{measurement}"\nfrom = {start}\n'
        f"scale = {found.scale}\noffset = {found.offset}"
    )
    _add_table(site, list(loaded.ponds).index(pond), table)
    summary = say("Added to {}. Restart the gateway, and run `tameike recompute`.", site)
    valve = say("The valve's node needs it too: run `tameike node update --settings FILE`.")
    notes = [valve] if own.control.mode == "automatic" else []
    return Calibrated(measurement, start, found.offset, found.scale, rows, summary, notes)


def _over_usb(
    device: str | None, pond: str, staff: Sequence[StaffReading], wait: Callable[[float], object]
) -> list[Sighting]:
    if not staff or any(when for when, _ in staff):
        raise InputError(
            say("give --staff M for the level now, or --data DIR for readings in the past")
        )
    sightings = []
    with usb.connect(device) as board:
        readings = board.readings()
        for _, level_m in staff:
            if len(staff) > 1:
                wait(level_m)
            seen: dict[str, list[float]] = {}
            for report in islice(readings, _READINGS):
                if report["pond"] != pond:
                    raise InputError(say("this node is at {}", report["pond"]), board.device)
                for sensor in report["sensors"]:
                    for name, value in sensor["result"]["values"].items():
                        seen.setdefault(name, []).append(value)
            raw = Measured(*(median(seen[name]) if name in seen else None for name in MEASUREMENTS))
            sightings.append(Sighting(int(time.time()), level_m, raw))
    return sightings


def _from_store(
    data: Path, pond: Pond, zone: tzinfo, gauge: Gauge, staff: Sequence[StaffReading]
) -> list[Sighting]:
    now = int(time.time())
    given = [
        (int(when.replace(tzinfo=when.tzinfo or zone).timestamp()) if when else now, level_m)
        for when, level_m in staff
    ]
    with open_store(data) as db:
        if not given:
            own = (dated for name, dated in pond.calibrations.items() if name.startswith(gauge))
            after = max([now - _LOGBOOK_S, *(dated.starts[-1] + 1 for dated in own)])
            kept = entries.between(db, pond.id, after, now)
            given = [(e.start, e.level_m or 0.0) for e in kept if e.kind == f"{gauge}_staff"]
        if not given:
            raise InputError(say("the logbook has no new reading of that staff. Give --staff M"))
        return [Sighting(t, m, _raw_at(db, pond, zone, gauge, t)) for t, m in sorted(given)]


def _raw_at(db: Database, pond: Pond, zone: tzinfo, gauge: Gauge, t: int) -> Measured:
    around = samples.between(db, pond.id, t - _NEAR_S - USUAL_REACH_S, t + _NEAR_S + USUAL_REACH_S)
    near = {
        abs(when - t): values
        for when, values, _ in join(pond, around)
        if abs(when - t) <= _NEAR_S and gauge_fit.level_m(pond, gauge, when, values) is not None
    }
    if not near:
        cause = mark("the store has no level from that gauge within 15 minutes of {}")
        raise InputError(say(cause, iso_time(t, zone)))
    return near[min(near)]


def _add_table(path: Path, pond_number: int, table: str) -> None:
    """Only if the site file still loads with it."""
    text = gauge_fit.with_table(decode(read_bytes(path, LIMIT_MB), path), pond_number, table)
    with TemporaryDirectory() as folder:
        (trial := Path(folder) / path.name).write_text(text, "utf-8")
        try:
            load_site(trial)
        except InputError as error:
            cause = str(error).rpartition(": ")[2]
            raise InputError(
                say("was not changed ({}). The table is:\n{}", cause, table), path
            ) from None
    write_whole(path, text.encode())
