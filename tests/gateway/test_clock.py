"""A computer whose clock is wrong, and a node that sends too much."""

import json
from types import SimpleNamespace

import pytest

from tameike.store import alerts, inbox, samples
from tameike.store.clock import without_jump
from tameike_gateway.ingest import receiver
from tameike_gateway.ingest.clock import Clock, Now
from tameike_gateway.ingest.node_messages import Incoming, ingest
from tameike_gateway.ingest.quota import Quota
from tameike_gateway.watch.monitor import Monitor
from tests.support.ponds import GOOD, JUNE_1, payload, rows, steady, topic

HOUR, DAY, YEAR = 3600, 86_400, 365 * 86_400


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
        assert pi.clock.now()[:3] == Now(JUNE_1 + seconds)[:3]


class Office:
    """The receiver and the monitor on a computer with no NTP. `t` is the true time."""

    def __init__(self, db, site, monkeypatch):
        self.db, self.site, self.t, self.ahead_s, self.ntp, self.seq = db, site, JUNE_1, 0, False, 0
        self.time = SimpleNamespace(time=lambda: self.t + self.ahead_s, monotonic=lambda: self.t)
        monkeypatch.setattr(receiver, "time", self.time)
        monkeypatch.setattr(receiver, "is_synchronised", lambda: self.ntp)
        self.boot()

    def boot(self):
        self.receiver = receiver.Receiver(self.site, Quota(), wall=self.time.time)
        self.monitor = Monitor(self.site, self.time.time)

    def run(self, seconds, **nodes):
        """Each node's clock is so far ahead; None has none. Returns how wrong the answers were."""
        given = {node: set() for node in nodes}
        for _ in range(seconds // 900):
            self.t, self.seq = self.t + 900, self.seq + 1
            self.receiver.take(self.db, [])
            for node, ahead_s in nodes.items():
                when = {"age_s": 0} if ahead_s is None else {"t": self.t + ahead_s}
                values = {name: value + self.seq % 5 / 1000 for name, value in GOOD.items()}
                message = Incoming(topic(node=node), payload(values | when | {"seq": self.seq}))
                acks = [json.loads(body) for _, body in self.receiver.take(self.db, [message])]
                given[node] |= {ack["t"] - self.t for ack in acks if "t" in ack}
            self.monitor.update(self.db)
        return given

    @property
    def rung(self):
        found = [alert.finding for alert in alerts.still_open(self.db, "nanatani")]
        return [finding.cause for finding in found if finding.subject == "clock"]


@pytest.fixture
def office(db, site, monkeypatch):
    office = Office(db, site, monkeypatch)
    assert office.run(HOUR, n1=0) == {"n1": {0}}
    return office


@pytest.mark.parametrize("at_boot", [False, True])
@pytest.mark.parametrize("jump_s", [YEAR, -YEAR, -9 * HOUR])
def test_a_clock_that_jumps_is_given_to_no_node_is_told_of_and_leaves_no_trace(
    office, db, jump_s, at_boot
):
    office.ahead_s = jump_s
    if at_boot:
        office.boot()
    assert office.run(26 * HOUR, n1=0, n2=None) == {"n1": set(), "n2": set()}
    assert office.rung == ["jumped"]
    assert abs(without_jump(db, office.time.time()) - office.t) <= 900
    office.ahead_s = 0
    assert office.run(HOUR, n1=0, n2=None) == {"n1": {0}, "n2": {0}}
    assert (office.rung, samples.newest_heard(db), rows(db)[-1].t) == ([], office.t, office.t)


def test_a_clock_that_starts_hours_ahead_is_not_given_and_its_writes_are_put_back(office, db):
    office.ahead_s = 9 * HOUR
    office.boot()
    assert office.run(2 * HOUR, n1=0, n3=0) == {"n1": set(), "n3": set()}
    assert office.rung == ["slow"]
    office.ahead_s = 0
    assert office.run(HOUR, n1=0) == {"n1": {0}}
    assert samples.newest_heard(db) == office.t
    office.run(2 * HOUR, n1=0)
    assert office.rung == []


def test_a_pi_that_was_off_for_a_week_never_gives_its_time_until_it_is_set_by_hand(office, db):
    office.t, office.ahead_s = office.t + 7 * DAY, -7 * DAY
    office.boot()
    assert office.run(26 * HOUR, n1=0, n2=None) == {"n1": set(), "n2": set()}
    assert office.rung == ["fast"]
    office.ahead_s = 0
    assert office.run(HOUR, n1=0, n2=None) == {"n1": {0}, "n2": {0}}
    assert office.rung == []


@pytest.mark.parametrize(("days", "wait_s"), [(7, 0), (150, HOUR)])
def test_a_good_clock_that_was_off_serves_nodes_with_no_time_within_the_hour(office, days, wait_s):
    office.t += days * DAY
    office.boot()
    assert office.run(wait_s, n2=None) == {"n2": set()}
    assert office.run(900, n2=None) == {"n2": {0}}


def test_ntp_bears_out_a_jump_whatever_the_nodes_say(office):
    office.t, office.ntp = office.t + YEAR, True
    office.time.monotonic = lambda: office.t - YEAR
    office.boot()
    assert office.run(900, n1=-YEAR) == {"n1": {0}}


def test_a_jump_that_no_node_was_there_to_deny_is_still_not_given_to_one_with_a_time(office):
    office.ahead_s = YEAR
    office.run(25 * HOUR)
    assert office.run(HOUR, n1=0) == {"n1": set()}


@pytest.mark.parametrize(("ahead_s", "cause"), [(YEAR, "fast"), (-9 * HOUR, "slow")])
def test_one_node_of_two_that_jumps_is_given_the_time_and_rings_until_it_takes_it(
    office, ahead_s, cause
):
    assert office.run(2 * HOUR, n1=ahead_s, n2=0) == {"n1": {0}, "n2": {0}}
    assert office.rung == [cause]
    office.run(900, n1=0, n2=0)
    assert office.rung == []


def test_a_simulations_clock_may_run_as_fast_as_it_likes(db, site):
    now = [JUNE_1]
    taker = receiver.Receiver(site, Quota(), wall=lambda: now[0])
    for seq, now[0] in enumerate((JUNE_1, JUNE_1 + YEAR)):
        [(_, ack)] = taker.take(db, [Incoming(topic(), payload(GOOD | {"seq": seq, "age_s": 0}))])
        assert json.loads(ack)["t"] == now[0]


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
