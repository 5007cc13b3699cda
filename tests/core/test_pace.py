"""Work behind the ingest lets a burst of samples go first, but is never starved."""

import pytest

from tameike.store import service_loop
from tameike.store.right_of_way import RightOfWay


class Time:
    """Stands for the clocks, and for the event on which a service rests."""

    def __init__(self):
        self.now, self.meanwhile = 0.0, lambda: None

    def monotonic(self):
        return self.now

    process_time = thread_time = staticmethod(lambda: 0.0)

    def wait(self, seconds):
        self.now += seconds
        self.meanwhile()
        return False

    def is_set(self):
        return False


@pytest.mark.parametrize(("burst_s", "waited_s"), [(0, 0), (3, 3.4), (3600, 15)])
def test_it_waits_for_the_end_of_a_burst_but_not_of_a_flood(monkeypatch, burst_s, waited_s):
    time = Time()
    ingest = RightOfWay(time.monotonic)
    monkeypatch.setattr(service_loop, "time", time)
    monkeypatch.setattr(service_loop, "INGEST", ingest)
    time.meanwhile = lambda: time.now < burst_s and ingest.fell_behind()
    pace = service_loop.Pace(time, 0.1, is_pressing=True)
    time.meanwhile()
    assert pace.may_go_on()
    assert pace.may_go_on()
    assert time.now == pytest.approx(waited_s, abs=0.05)
