"""Whether this computer's clock can be believed, and which nodes may be given its time.

The clock is held against a count: the steady clock, carried on from the time last believed, or
at the start from the store's last write. A Pi boots in the past, until NTP answers.
"""

import ctypes
import sys
from collections.abc import Callable
from typing import NamedTuple

from tameike.records.messages import Batch
from tameike.records.samples import CLOCK_SLACK_S, ON_ITS_WAY_S, Dating

_DOUBTFUL_SLACK_S = 6 * 3600  # more than a sleeping node's clock drifts in a week
_USUAL_STOP_S = 30 * 86_400  # a start this long after the last write is no jump
_WORD_STANDS_S = 2 * 3600  # a node that lives has spoken again by then
# How long a jump waits, if no node speaks against it, before there is nothing better.
_AFTER_LONG_STOP_S, _GIVE_UP_S = 3600, 86_400
_SETTLE_S = 600  # even NTP waits so long to put the clock back
_TIME_ERROR = 5

Node = tuple[str, str]
"""Its pond and its name."""


class Now(NamedTuple):
    t: int
    jump_s: int = 0
    """How far the clock is from the count, which `t` then is, with nothing to bear it out."""
    doubted: bool = False
    """It has jumped, or the nodes say otherwise. Nothing may be dated by it."""
    nodes: "NodeClocks | None" = None
    """None if NTP has set the clock, which is then better than any node's."""

    @property
    def behind(self) -> bool:
        return self.jump_s < 0

    def for_node(self, pond: str, node: str) -> int | None:
        """The time to give it; None if its own may be the better one."""
        nodes = self.nodes  # which may have heard more since `doubted` was judged
        if self.jump_s or (nodes and (nodes.dispute() or nodes.may_know_better((pond, node)))):
            return None
        return self.t


class _Word(NamedTuple):
    """What a node's newest sample says of the time."""

    stream: str
    seq: int
    heard: float
    """By the steady clock."""
    t: int | None
    """None from a node that has no time of its own."""


class NodeClocks:
    def __init__(
        self, wall: Callable[[], float], steady: Callable[[], float], is_new: bool
    ) -> None:
        """`is_new` is for an empty store. Its first samples may be old ones, sent by hand."""
        self._wall, self._steady, self._is_new = wall, steady, is_new
        self._words: dict[Node, _Word] = {}
        self.have_agreed: set[Node] = set()
        """If one of these disagrees later, and our clock has not jumped, then its own has."""

    def hear(self, node: Node, batch: Batch) -> None:
        """A backlog comes newest first, and the rest of it says nothing of the present."""
        if not batch.samples or batch.simulated or batch.replayed:
            return
        newest, last = max(batch.samples, key=lambda one: one.seq), self._words.get(node)
        if last and last.stream == batch.stream and last.seq >= newest.seq:
            return
        is_far_ahead = newest.t - self._wall() > _DOUBTFUL_SLACK_S
        t = newest.t if newest.time_estimated == Dating.GIVEN or is_far_ahead else None
        if self._is_new and not last and newest.t < self._wall() - ON_ITS_WAY_S:
            t = None
        word = self._words[node] = _Word(batch.stream, newest.seq, self._steady(), t)
        if self._agrees(word):
            self.have_agreed.add(node)

    def may_know_better(self, node: Node) -> bool:
        word = self._words.get(node)
        return word is not None and self._agrees(word) is False and node not in self.have_agreed

    def bear_out(self) -> bool:
        return any(self._agrees(word) for word in self._standing())

    def contradict(self) -> bool:
        return any(self._agrees(word) is False for word in self._standing())

    def dispute(self) -> bool:
        """A node speaks against the clock, and none has ever spoken for it."""
        return not self.have_agreed and self.contradict()

    def _standing(self) -> list[_Word]:
        since = self._steady() - _WORD_STANDS_S
        return [word for word in self._words.values() if word.heard >= since]

    def _agrees(self, word: _Word) -> bool | None:
        """With the clock as it reads now. None if the node has no time."""
        if word.t is None:
            return None
        ahead_s = word.t + (self._steady() - word.heard) - self._wall()
        return -ON_ITS_WAY_S <= ahead_s <= CLOCK_SLACK_S


def is_synchronised() -> bool:
    """By the kernel, where it says. Setting the clock by hand withdraws it."""
    if sys.platform != "linux":
        return True
    return ctypes.CDLL(None).adjtimex(ctypes.create_string_buffer(512)) not in (-1, _TIME_ERROR)


class Clock:
    def __init__(
        self,
        wall: Callable[[], float],
        steady: Callable[[], float],
        last_write: int,
        synchronised: Callable[[], bool] = is_synchronised,
    ) -> None:
        self._wall, self._steady, self._synchronised = wall, steady, synchronised
        self._nodes, self._set_by_ntp = NodeClocks(wall, steady, not last_write), False
        t = int(wall())
        stopped_s = t - last_write if last_write else 0
        self._believed = t if 0 <= stopped_s <= _USUAL_STOP_S else last_write
        self._believed_at = steady()
        self._patience_s = _AFTER_LONG_STOP_S if stopped_s > _USUAL_STOP_S else _GIVE_UP_S

    def now(self) -> Now:
        t, steady, nodes = int(self._wall()), self._steady(), self._nodes
        waited_s, has_ntp = steady - self._believed_at, self._synchronised()
        jump_s = t - (self._believed + int(waited_s))
        if abs(jump_s) > CLOCK_SLACK_S:
            self._set_by_ntp = False
            if not self._is_borne_out(jump_s, waited_s, has_ntp):
                if waited_s < self._patience_s or nodes.contradict():
                    return Now(t - jump_s, jump_s, doubted=True, nodes=nodes)
                nodes.have_agreed.clear()  # that was with another time
        self._believed, self._believed_at, self._patience_s = t, steady, _GIVE_UP_S
        self._set_by_ntp |= has_ntp
        return Now(t) if self._set_by_ntp else Now(t, 0, nodes.dispute(), nodes)

    def _is_borne_out(self, jump_s: int, waited_s: float, has_ntp: bool) -> bool:
        return (has_ntp and (jump_s > 0 or waited_s >= _SETTLE_S)) or self._nodes.bear_out()
