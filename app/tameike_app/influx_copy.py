"""Write InfluxDB's copy of the store afresh."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from tameike.language import say
from tameike.language.retelling import retell
from tameike.site import load_site
from tameike.store import Database, open_store
from tameike_app import logins
from tameike_gateway.outputs.influx.client import Influx, InfluxError
from tameike_gateway.outputs.influx.exporter import Exporter
from tameike_gateway.outputs.influx.points import OF_PONDS

_Progress = Callable[[int, int], object]


class RebuildError(Exception):
    """InfluxDB failed, through no fault of the input."""


class Rebuilt(NamedTuple):
    points: int
    refused: int
    notes: list[str]


def rebuild(
    site_file: Path,
    data: Path,
    url: str,
    secrets: Path | None = None,
    *,
    keep: bool = False,
    progress: _Progress = lambda done, total: None,
) -> Rebuilt:
    """Unless told to `keep` them, first deletes the site's ponds from InfluxDB."""
    site, influx = load_site(site_file), Influx(logins.influx(url, secrets))
    exporter, begun = Exporter(site, influx), False
    with open_store(data) as db:
        try:
            exporter.step(db)  # nothing is deleted from a server that will not take it back
            begun = True
            try:
                notes = [] if keep else _empty(db, exporter, influx, list(site.ponds), progress)
            finally:  # a running gateway may have written what has been deleted since
                exporter.rewind(db)
            _fill(db, exporter, progress)
        except InfluxError as error:
            text = say("InfluxDB at {}: {}", influx.address, retell(str(error)))
            cut_short = say(
                "{}. The copy is incomplete. Run this again, or leave it to a gateway with the "
                "same --influx",
                text,
            )
            raise RebuildError(cut_short if begun else text) from None
    return Rebuilt(exporter.written, exporter.refused, notes)


def _empty(
    db: Database, exporter: Exporter, influx: Influx, ponds: list[str], progress: _Progress
) -> list[str]:
    """Returns notes for the user."""
    for done, pond in enumerate(ponds, 1):
        exporter.rewind(db)  # in case this process is killed
        if not all(influx.delete(measurement, pond) for measurement in OF_PONDS):
            return [say("This server cannot delete, so points are only overwritten.")]
        progress(done, len(ponds))
    return []


def _fill(db: Database, exporter: Exporter, progress: _Progress) -> None:
    exporter.written = exporter.refused = 0
    total = exporter.waiting(db)
    while exporter.step(db):
        progress(max(0, total - exporter.waiting(db)), total)
