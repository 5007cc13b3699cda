"""Simulated nodes that keep each sample until it is acknowledged, and the audit of the store."""

import random
import time
from collections import Counter
from contextlib import suppress
from itertools import islice
from threading import Event, Thread

from tameike.store import samples
from tests.support.load import Sender, publication, sample
from tests.support.ponds import payload, topic

LIVE, BY_AGE = "live", "by-age"
"""Two ponds that sample as time goes: one's node has a clock, and the other's has none."""
PONDS = [LIVE, BY_AGE, *(f"p{n}" for n in range(8))]
"""The rest work through a backlog of weeks, so that days are summed and rows are packed."""

_TURN_S, _RESEND_S = 0.2, 1
_LIVE_STEP_S, _BACKLOG_STEP_S, _BACKLOG_S = 60, 300, 60 * 86_400
_AT_ONCE, _BACKLOG_EACH_TURN = 200, 2


class Nodes(Thread):
    def __init__(self, port, clock):
        super().__init__(daemon=True)
        self._port, self._clock, self._start = port, clock, int(clock.now())
        self._noise, self._stop_asked = random.Random(1).random, Event()
        self.taken = {pond: [] for pond in PONDS}
        self.waiting = {pond: {} for pond in PONDS}
        self.acknowledged = Counter()
        self.sampling, self.stream = True, "soak"
        self._sampled_at, self._sent_at = 0, dict.fromkeys(PONDS, 0)

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self._stop_asked.set()
        self.join()

    def run(self):
        while not self._stop_asked.wait(_TURN_S):
            self._sample()
            with suppress(OSError), Sender(self._port, timeout_s=5) as link:
                link.link.settimeout(_TURN_S)
                while not self._stop_asked.is_set():
                    self._sample()
                    self._send(link)
                    with suppress(TimeoutError):
                        self._hear(link)

    def _sample(self):
        if not self.sampling or time.monotonic() - self._sampled_at < _TURN_S:
            return
        self._sampled_at, now = time.monotonic(), self._clock.now()
        for pond, own in self.taken.items():
            is_live = pond in (LIVE, BY_AGE)
            step_s = _LIVE_STEP_S if is_live else _BACKLOG_STEP_S
            first = self._start - (0 if is_live else _BACKLOG_S)
            for _ in range(_AT_ONCE if is_live else _BACKLOG_EACH_TURN):
                if (t := first + step_s * len(own)) <= now:
                    # The counter is the seq, so that the store's own numbering need not be trusted.
                    own.append(sample(len(own), t, self._noise) | {"energy_wh": len(own)})
                    self.waiting[pond][len(own) - 1] = own[-1]

    def _send(self, link):
        for pond, own in self.waiting.items():
            if own and time.monotonic() - self._sent_at[pond] > _RESEND_S:
                some = list(islice(own.values(), _AT_ONCE))
                some = [self._by_age(one) for one in some] if pond == BY_AGE else some
                body = payload(*some, stream=self.stream, simulated=pond not in (LIVE, BY_AGE))
                link.link.sendall(publication(0, topic(pond), body))
                self._sent_at[pond] = time.monotonic()

    def _by_age(self, one):
        age = {"age_s": int(self._clock.now()) - one["t"], "clock": "counted"}
        return {name: value for name, value in one.items() if name != "t"} | age

    def _hear(self, link):
        for pond, ack in link.acknowledgements():
            for seq in range(ack["first"], ack["last"] + 1):
                self.acknowledged[pond] += self.waiting[pond].pop(seq, None) is not None
            self._sent_at[pond] = 0

    def audit(self, db):
        """How many acknowledged samples are lost, doubled or changed."""
        found = Counter()
        for pond, own in self.taken.items():
            stored = samples.between(db, pond, 0, 2**40)
            copies = Counter(int(one.values.energy_wh) for one in stored)
            found["lost"] += len(set(range(len(own))) - self.waiting[pond].keys() - copies.keys())
            found["doubled"] += len(stored) - len(copies)
            for one in stored:
                sent = own[int(one.values.energy_wh)]
                kept = one.values._asdict() | {"t": sent["t"] if pond == BY_AGE else one.t}
                found["changed"] += any(kept[name] != sent[name] for name in sent.keys() - {"seq"})
        return found
