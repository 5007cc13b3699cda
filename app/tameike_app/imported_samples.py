"""Put logger files into the store, or take them out again. Call these within a transaction."""

from collections.abc import Sequence
from typing import NamedTuple

from tameike.files.loggers import LoggerFile
from tameike.language import mark, say
from tameike.language.errors import InputError
from tameike.physics.measurements import MEASUREMENTS
from tameike.site import Pond
from tameike.site.cadence import LONGEST_REACH_S
from tameike.store import readings, samples
from tameike.store.database import Database

_MOST_FIRST_ROWS = 1000


class Imported(NamedTuple):
    new: int = 0
    already_stored: int = 0
    replaced: int = 0
    removed: int = 0


def add(
    db: Database, pond: Pond, files: Sequence[LoggerFile], now: int, *, replace: bool
) -> list[Imported]:
    results, changed = [], []
    for file in files:
        stream = samples.stream_id(db, pond.id, _node(file), "import", simulated=False)
        added = samples.add(db, pond.id, stream, file.samples, now)
        filled = _fill_in_rain(db, pond, stream, added, now)
        rivals = _rivals(db, pond, file)
        disputed = sorted({sample.t for sample in added.conflicts} | {t for _, t, _ in rivals})
        if disputed and not replace:
            cause = mark(
                "an earlier import has other values for this time, and for {:,} in "
                "all. Nothing was imported. Add --replace to overwrite them"
            )
            raise InputError(say(cause, len(disputed)), file.path, file.lines[disputed[0]])
        for node, t, name in rivals:
            samples.blank(db, pond.id, node, t, name)
        samples.remove(db, stream, (sample.seq for sample in added.conflicts))
        samples.add(db, pond.id, stream, added.conflicts, now)
        if disputed:
            _rebuild(db, pond, disputed[0], disputed[-1])
        changed.append(readings.Stored(pond, stream, added.new))
        results.append(Imported(len(added.new), added.repeats + filled, len(disputed)))
    readings.add(db, changed)
    return results


def remove(db: Database, pond: Pond, files: Sequence[LoggerFile]) -> list[Imported]:
    results = []
    for file in files:
        own, node = {sample.t: sample.values for sample in file.samples}, _node(file)
        # An earlier release read fewer of its columns, and named the node after those.
        nodes = node, _node(file, MEASUREMENTS[: MEASUREMENTS.index("flow_m3s")])
        same: dict[int, list[int]] = {}
        for o in samples.between(db, pond.id, file.samples[0].t, file.samples[-1].t):
            # Only what this file would put there: the same times may hold another file's values.
            pairs = zip(o.values, own[o.t], strict=True) if o.t in own else None
            if o.node in nodes and pairs and all(v in (None, mine) for v, mine in pairs):
                same.setdefault(o.stream, []).append(o.t)
        removed = sum(samples.remove(db, stream, times) for stream, times in same.items())
        for stream in same:
            samples.forget_if_empty(db, stream)
        if removed:
            _rebuild(db, pond, file.samples[0].t, file.samples[-1].t)
        results.append(Imported(removed=removed))
    return results


def _fill_in_rain(db: Database, pond: Pond, stream: int, added: samples.Added, now: int) -> int:
    """A running total says nothing of its first row's rain, which an overlapping file may know.

    Takes the samples that differ only so out of the conflicts, and returns their number.
    """
    count = len(added.conflicts)
    for sample in list(added.conflicts) if count <= _MOST_FIRST_ROWS else []:
        there = samples.between(db, pond.id, sample.t, sample.t)
        [stored] = (one for one in there if one.stream == stream)
        old, new = stored.values, sample.values
        same_but_rain = old == new._replace(rain_step_mm=old.rain_step_mm)
        if same_but_rain and None in (old.rain_step_mm, new.rain_step_mm):
            added.conflicts.remove(sample)
            if new.rain_step_mm is not None:
                samples.remove(db, stream, [sample.seq])
                samples.add(db, pond.id, stream, [sample], now)
                readings.add(db, [readings.Stored(pond, stream, [sample])])
    return count - len(added.conflicts)


def _rivals(db: Database, pond: Pond, file: LoggerFile) -> list[tuple[str, int, str]]:
    """Node, time and measurement wherever a file with other columns gave another value."""
    own_node, own = _node(file), {sample.t: sample.values for sample in file.samples}
    return [
        (other.node, other.t, name)
        for other in samples.between(db, pond.id, file.samples[0].t, file.samples[-1].t)
        if other.node != own_node and other.node.startswith(samples.FILE_NODE) and other.t in own
        for name, theirs, ours in zip(MEASUREMENTS, other.values, own[other.t], strict=True)
        if theirs is not None and ours is not None and abs(theirs - ours) > 1e-6
        if not name.startswith("battery")  # each logger has its own
    ]


def _rebuild(db: Database, pond: Pond, first: int, last: int) -> None:
    readings.rebuild(db, pond, first - LONGEST_REACH_S, last + LONGEST_REACH_S)


def _node(file: LoggerFile, names: Sequence[str] = MEASUREMENTS) -> str:
    """Files of the same measurements share a node, so overlapping downloads are stored once."""
    held = {one.measurement for one in file.series}
    return samples.FILE_NODE + "+".join(name for name in names if name in held)
