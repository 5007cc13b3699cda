"""Feed a pond's watch from the store, each sample once, and find the flags of what is new."""

from typing import NamedTuple

from tameike.records.readings import Moment
from tameike.site import Pond
from tameike.store import Database, readings
from tameike.store.samples import FILE_NODE
from tameike_gateway.watch.pond import PondWatch

IN_TURN_S = 900  # how far one source may be behind another


class Fresh(NamedTuple):
    changed: list[Moment]
    """All the readings of a period that has just been computed."""
    new: list[Moment]
    """Those with samples that the watch has not had, and with those samples alone."""


class Feeder:
    def __init__(self, pond: Pond, watch: PondWatch) -> None:
        self._pond, self.watch = pond, watch
        self._taken: dict[int, int] = {}
        """Each stream's newest time."""

    def following_on(self, db: Database, first: int, last: int) -> Fresh | None:
        """The period just computed, if samples that follow on from those before explain it."""
        if not self._taken or not self.watch.checker.remembers(first):
            return None
        changed = readings.moments(db, self._pond, first, last)
        new = self._unseen(changed)
        if not new or new[0].reading.t < self.watch.last_t - IN_TURN_S:
            return None
        if any(one.node.startswith(FILE_NODE) for moment in changed for one in moment.here):
            return None
        # A new sample changes readings back to its stream's last one, and no further.
        since = min(self._taken.get(one.stream, 0) for moment in new for one in moment.here)
        return Fresh(changed, new) if first > since else None

    def take_new(self, db: Database, fresh: Fresh) -> dict[int, int]:
        """Returns the flags that differ from those stored."""
        checker, moments, first = self.watch.checker, fresh.changed, fresh.changed[0].reading.t
        for moment in fresh.new:
            self._take(moment, False)
        if (revised := checker.revised_from or first) < first:
            moments += readings.moments(db, self._pond, revised, first - 1)
        flags = {
            moment.reading.t: bits
            for moment in moments
            if (bits := checker.flagged(moment).flags) != moment.reading.flags
        }
        checker.forget_the_old()
        return flags

    def take_flagged(self, db: Database, first: int, last: int, revision: int) -> None:
        """For a period whose flags are stored. What came after `revision` is left for later.

        Stored flags have the benefit of hindsight, so the watch finds those known at the time.
        """
        last = readings.span_computed(db, self._pond.id, first, -1, revision, last)[1]
        for reading, here in self._unseen(readings.moments(db, self._pond, first, last)):
            if live := [one for one in here if not one.node.startswith(FILE_NODE)]:
                self._take(Moment(reading, live), True)
        self.watch.checker.forget_the_old()

    def _unseen(self, moments: list[Moment]) -> list[Moment]:
        taken = self._taken
        return [
            Moment(reading, new)
            for reading, here in moments
            if (new := [one for one in here if one.t > taken.get(one.stream, 0)])
        ]

    def _take(self, moment: Moment, flags_stored: bool) -> None:
        self.watch.take(moment, flags_stored=flags_stored)
        for one in moment.here:
            self._taken[one.stream] = one.t
