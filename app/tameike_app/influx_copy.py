"""Write InfluxDB's copy of the store afresh."""

from pathlib import Path
from typing import NamedTuple

from tameike.language import say
from tameike.language.retelling import retell
from tameike.site import load_site
from tameike.store import Database, open_store
from tameike_app import Progress, logins, unwatched
from tameike_gateway.outputs.influx.client import Influx, InfluxError
from tameike_gateway.outputs.influx.exporter import Exporter
from tameike_gateway.outputs.influx.points import OF_PONDS


class RebuildError(Exception):
    """InfluxDB failed, through no fault of the input."""


class Rebuilt(NamedTuple):
    points: int
    refused: int
    notes: list[str]


def rebuild(
    site: Path,
    data: Path,
    influx: str,
    secrets: Path | None = None,
    *,
    keep: bool = False,
    progress: Progress = unwatched,
) -> Rebuilt:
    """Unless told to `keep` them, first deletes the site's ponds from InfluxDB."""
    settings, server = load_site(site), Influx(logins.influx(influx, secrets))
    exporter, begun = Exporter(settings, server), False
    with open_store(data) as db:
        try:
            exporter.step(db)  # nothing is deleted from a server that will not take it back
            begun = True
            try:
                notes = [] if keep else _empty(db, exporter, server, list(settings.ponds), progress)
            finally:  # a running gateway may have written what has been deleted since
                exporter.rewind(db)
            exporter.written = exporter.refused = 0
            total = exporter.waiting(db)
            while exporter.step(db):
                progress(max(0, total - exporter.waiting(db)), total)
        except InfluxError as error:
            text = say("InfluxDB at {}: {}", server.address, retell(str(error)))
            cut_short = say(
                "{}. The copy is incomplete. Run this again, or leave it to a gateway with the "
                "same --influx",
                text,
            )
            raise RebuildError(cut_short if begun else text) from None
    return Rebuilt(exporter.written, exporter.refused, notes)


def _empty(
    db: Database, exporter: Exporter, influx: Influx, ponds: list[str], progress: Progress
) -> list[str]:
    """Returns notes for the user."""
    for done, pond in enumerate(ponds, 1):
        exporter.rewind(db)  # in case this process is killed
        if not all(influx.delete(measurement, pond) for measurement in OF_PONDS):
            return [say("This server cannot delete, so points are only overwritten.")]
        progress(done, len(ponds))
    return []
