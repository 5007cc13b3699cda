"""A computer that boots in the past, and a node that sends too much."""

import json

import pytest

from tameike.store import inbox
from tameike_gateway.ingest.clock import Clock, Now
from tameike_gateway.ingest.node_messages import Incoming, ingest
from tameike_gateway.ingest.quota import Quota
from tests.support.ponds import GOOD, JUNE_1, payload, rows, steady, topic

DAY = 86_400


class Computer:
    def __init__(self, wall, last_write):
        self.wall, self.steady, self.ntp = wall, 0, False
        self.clock = Clock(lambda: self.wall, lambda: self.steady, last_write, lambda: self.ntp)

    def wait(self, seconds):
        self.wall, self.steady = self.wall + seconds, self.steady + seconds

    def send(self, db, site, **sample):
        message = Incoming(topic(), payload(GOOD | sample))
        return [json.loads(body) for _, body in ingest(db, site, [message], self.clock.now())]


def test_behind_its_last_write_it_stores_dated_samples_and_gives_no_time(db, site):
    pi = Computer(JUNE_1 - 400 * DAY, last_write=JUNE_1 - 60)
    assert pi.send(db, site, seq=0, t=JUNE_1) == [{"stream": "s1", "first": 0, "last": 0}]
    assert pi.send(db, site, seq=1, age_s=10) == []  # the node keeps it
    pi.wall = JUNE_1 + 400
    assert pi.send(db, site, seq=1, age_s=100)[0]["t"] == JUNE_1 + 400
    assert [row.t for row in rows(db)] == [JUNE_1, JUNE_1 + 300]


def test_a_node_that_is_days_ahead_is_corrected_only_once_ntp_has_answered(db, site):
    pi = Computer(JUNE_1, last_write=JUNE_1)
    assert "t" not in pi.send(db, site, seq=0, t=JUNE_1 + 3 * DAY)[0]
    pi.ntp = True
    assert pi.send(db, site, seq=1, t=JUNE_1 + 3 * DAY + 300)[0]["t"] == JUNE_1


@pytest.mark.parametrize("cut_s", [900, 3 * 3600, 3 * DAY])
def test_resuming_at_the_time_of_a_power_cut_it_gives_no_time_to_the_end_of_a_backlog(
    db, site, cut_s
):
    pi = Computer(JUNE_1 + 60, last_write=JUNE_1)
    for seq, t in ((2, JUNE_1 + cut_s), (1, JUNE_1 + 300), (0, JUNE_1)):
        assert "t" not in pi.send(db, site, seq=seq, t=t)[0]
    other = Incoming(topic(node="n2"), payload(*steady(JUNE_1, 1)))
    assert b'"t"' in ingest(db, site, [other], pi.clock.now())[0][1]


def test_a_node_that_doubts_its_own_time_is_corrected_though_a_little_ahead(db, site):
    pi = Computer(JUNE_1, last_write=JUNE_1)
    assert pi.send(db, site, seq=0, t=JUNE_1 + 3600, clock="doubtful")[0]["t"] == JUNE_1


def test_a_last_write_in_the_future_is_not_believed_for_ever():
    for ntp, seconds in ((True, 601), (False, DAY + 1)):
        pi = Computer(JUNE_1, last_write=JUNE_1 + 999 * DAY)
        pi.ntp = ntp
        pi.wait(seconds - 2)
        assert pi.clock.now().behind
        pi.wait(2)
        assert pi.clock.now() == Now(JUNE_1 + seconds)


def test_a_node_over_its_limit_waits_for_the_next_day_and_holds_up_no_other(db, site):
    pi = Computer(JUNE_1, JUNE_1)
    quota = Quota(20, lambda: pi.steady)

    def send(node, first):
        content = payload(*steady(JUNE_1 + 300 * first, 10, first_seq=first))
        return len(ingest(db, site, [Incoming(topic(node=node), content)], Now(JUNE_1), quota))

    assert [send("n1", 10 * n) for n in range(4)] + [send("n2", 0)] == [1, 1, 0, 0, 1]
    [refusal] = inbox.newest_set_aside(db, 9)
    assert (refusal.kind, refusal.times) == ("over_rate", 2)
    pi.wait(DAY + 1)
    assert send("n1", 20) == 1
