"""Set a gauge against the staff beside it, and add the dated calibration to the site file.

One reading gives an offset. Readings at levels far enough apart (1 m in the pond, 0.1 m in the
channel) give a scale too. The gauge is read over USB, or with --data from the store.
"""

import time
import unicodedata
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from datetime import datetime
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from tameike.files import writing
from tameike.language import say
from tameike.language.decoding import decode, read_bytes
from tameike.language.errors import InputError
from tameike.physics.measurements import MEASUREMENTS, Measured
from tameike.records.joining import USUAL_REACH_S, join
from tameike.site import Pond, Site, load_site
from tameike.site.days import day_start, iso_time
from tameike.site.reader import LIMIT_MB
from tameike.store import Database, entries, open_store, samples
from tameike_app.nodes import calibration, usb
from tameike_app.nodes.calibration import Fitted, Gauge, Sighting
from tameike_cli import output, values
from tameike_cli.node import target
from tameike_cli.options import option, shared

_NEAR_S, _LOGBOOK_S = 900, 90 * 86_400
_READINGS = 3
_LARGEST_CHANGE_M = 1.0


def configure(parser: ArgumentParser) -> None:
    shared(parser, "site", "pond")
    option(parser, "--gauge", "which gauge", ("pond", "channel"), required=True)
    option(
        parser,
        "--staff [TIME=]M",
        "the level in metres (for the pond, over its bed), now or with --data at a time such "
        "as 2026-06-01T14:00; may be repeated (default with --data: the keeper's new entries)",
        _staff,
        action="append",
        default=[],
    )
    target.add_device(parser)
    option(parser, "--data DIR", "the store's folder", Path)
    option(
        parser,
        "--from DATE",
        "when it takes over (default: at the first reading)",
        values.day,
        dest="since",
    )
    option(parser, "--force", "take a change of over a metre")
    shared(parser, "json")


def run(args: Namespace) -> None:
    site = load_site(args.site)
    pond = site.pond(args.pond)
    sightings = _from_store(args, site, pond) if args.data else _over_usb(args, pond)
    fitted = calibration.fit(pond, args.gauge, sightings)
    moved_m = max(abs(a - b) for a, b in zip(fitted.after_m, fitted.before_m, strict=True))
    if moved_m > _LARGEST_CHANGE_M and not args.force:
        raise InputError(
            f"the gauge says {fitted.before_m[0]:.3f} m and the staff {sightings[0].staff_m:g} m. "
            "If that is in metres from the same zero, add --force"
        )
    start = day_start(args.since, site.timezone) if args.since else sightings[0].t
    since = iso_time(start, site.timezone)
    _record(args.site, site, pond, fitted, since)
    rows = [
        {
            "time": iso_time(one.t, site.timezone),
            "staff_m": one.staff_m,
            "before_m": a,
            "after_m": b,
        }
        for one, a, b in zip(sightings, fitted.before_m, fitted.after_m, strict=True)
    ]
    if args.json:
        found = {"measurement": fitted.measurement, "from": since, **vars(fitted.calibration)}
        output.print_json(found | {"readings": rows})
    else:
        table = [[f"{v:.3f}" if isinstance(v, float) else str(v) for v in r.values()] for r in rows]
        output.print_table(
            [[say("Time"), say("Staff (m)"), say("Gauge before"), say("After")], *table], "<>>>"
        )
        print(say("Added to {}. Restart the gateway, and run `tameike recompute`.", args.site))
    if pond.control.mode == "automatic":
        output.note(
            say("The valve's node needs it too: run `tameike node update --settings FILE`.")
        )


def _staff(text: str) -> tuple[datetime | None, float]:
    when, _, metres = unicodedata.normalize("NFKC", text).rpartition("=")
    try:
        if abs(level_m := float(metres)) < 5000:
            return datetime.fromisoformat(when) if when else None, level_m
    except ValueError:
        pass
    raise ArgumentTypeError(f"{text} is not metres, as 4.32 or 2026-06-01T14:00=4.32")


def _over_usb(args: Namespace, pond: Pond) -> list[Sighting]:
    if not args.staff or any(when for when, _ in args.staff):
        raise InputError("give --staff M for the level now, or --data DIR for readings in the past")
    sightings = []
    with usb.connect(target.device(args)) as board:
        readings = board.readings()
        for _, level_m in args.staff:
            if len(args.staff) > 1:
                output.wait_for_enter(say("Press Enter when the level is {:g} m.", level_m))
            seen: dict[str, list[float]] = {}
            for _ in range(_READINGS):
                if (report := next(readings))["pond"] != pond.id:
                    raise InputError(f"this node is at {report['pond']}", board.device)
                for sensor in report["sensors"]:
                    for name, value in sensor["result"]["values"].items():
                        seen.setdefault(name, []).append(value)
            raw = Measured(*(median(seen[name]) if name in seen else None for name in MEASUREMENTS))
            sightings.append(Sighting(int(time.time()), level_m, raw))
    return sightings


def _from_store(args: Namespace, site: Site, pond: Pond) -> list[Sighting]:
    now, zone = int(time.time()), site.timezone
    given = [
        (int(when.replace(tzinfo=when.tzinfo or zone).timestamp()) if when else now, level_m)
        for when, level_m in args.staff
    ]
    with open_store(args.data) as db:
        if not given:
            own = (
                dated for name, dated in pond.calibrations.items() if name.startswith(args.gauge)
            )
            after = max([now - _LOGBOOK_S, *(dated.starts[-1] + 1 for dated in own)])
            kept = entries.between(db, pond.id, after, now)
            given = [(e.start, e.level_m or 0.0) for e in kept if e.kind == f"{args.gauge}_staff"]
        if not given:
            raise InputError("the logbook has no new reading of that staff. Give --staff M")
        return [Sighting(t, m, _raw_at(db, site, pond, args.gauge, t)) for t, m in sorted(given)]


def _raw_at(db: Database, site: Site, pond: Pond, gauge: Gauge, t: int) -> Measured:
    around = samples.between(db, pond.id, t - _NEAR_S - USUAL_REACH_S, t + _NEAR_S + USUAL_REACH_S)
    near = {
        abs(when - t): values
        for when, values, _ in join(pond, around)
        if abs(when - t) <= _NEAR_S and calibration.level_m(pond, gauge, when, values) is not None
    }
    if not near:
        moment = iso_time(t, site.timezone)
        raise InputError(f"the store has no level from that gauge within 15 minutes of {moment}")
    return near[min(near)]


def _record(path: Path, site: Site, pond: Pond, fitted: Fitted, since: str) -> None:
    table = (
        f'[[pond.calibration]]\nmeasurement = "{fitted.measurement}"\nfrom = {since}\n'
        f"scale = {fitted.calibration.scale}\noffset = {fitted.calibration.offset}"
    )
    old = decode(read_bytes(path, LIMIT_MB), path)
    text = calibration.with_table(old, list(site.ponds).index(pond.id), table)
    with TemporaryDirectory() as folder:
        (trial := Path(folder) / path.name).write_text(text, "utf-8")
        try:
            load_site(trial)
        except InputError as error:
            cause = str(error).rpartition(": ")[2]
            raise InputError(f"was not changed ({cause}). The table is:\n{table}", path) from None
    writing.write_whole(path, text.encode())
