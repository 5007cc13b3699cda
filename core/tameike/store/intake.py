"""Note that nodes have spoken, and tell their new samples from the rest, many streams at once."""

from collections.abc import Sequence
from typing import NamedTuple

from tameike.records.samples import Sample
from tameike.store import samples
from tameike.store.connection import Database, as_json, for_each
from tameike.store.samples import NEWEST_SEQ, Added

_FIND = (
    f"(SELECT json_array(id, {NEWEST_SEQ.format('stream.id')}) FROM stream"
    " WHERE (pond, node, name) = ({0}, {1}, {2}))"
)
_NOTE = (
    "UPDATE stream SET heard = ifnull({1}, heard), dropped = max(dropped, {2}),"
    " messages = messages + {3}, stored = stored + {4} FROM json_each(?) WHERE stream.id = {0}"
).format(*(f"json_extract(value, '$[{n}]')" for n in range(5)))


class Spoken(NamedTuple):
    """What the messages of one stream brought."""

    pond: str
    node: str
    name: str
    samples: Sequence[Sample]
    messages: int
    heard: tuple[int, int] | None
    """When, and how many samples its node says it has dropped. None if it did not speak live."""
    simulated: bool
    replayed: bool


def sort_out(db: Database, spoken: Sequence[Spoken]) -> list[tuple[int, Added]]:
    """Each stream's id and samples. The new ones are counted, and must then be `samples.put`.

    A stream's row is written anyway, so counting there spares a page of each commit.
    """
    found, notes = [], []
    for one, known in zip(spoken, for_each(db, _FIND, [one[:3] for one in spoken]), strict=True):
        stream, newest = known or (_new_stream(db, one), -1)
        added = samples.find_new(db, stream, one.samples, newest)
        found.append((stream, added))
        notes.append((stream, *(one.heard or (None, 0)), one.messages, len(added.new)))
    db.execute(_NOTE, (as_json(notes),))
    return found


def _new_stream(db: Database, one: Spoken) -> int:
    return samples.stream_id(db, *one[:3], simulated=one.simulated, replayed=one.replayed)
