"""A change of the site file replaces the ingest, and loses nothing that is published meanwhile."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from threading import Event

import pytest

from tameike.store import samples
from tameike_gateway.access.broker_address import BrokerAddress
from tameike_gateway.ingest.quota import Quota
from tameike_gateway.ingest.receiver import Receiver
from tameike_gateway.inputs.handover import Handover
from tameike_gateway.inputs.mqtt import Gateway
from tests.support.clocks import HandClock
from tests.support.ponds import JUNE_1, payload, steady, topic
from tests.support.programs import Peer, eventually


@pytest.mark.parametrize(("gap_s", "kept"), [(1, ["after", "between"]), (3600, ["after"])])
def test_a_message_between_two_ingests_is_kept_unless_its_date_would_be_wrong(
    db, site, tmp_path, mosquitto, gap_s, kept
):
    clock, broker = HandClock(), BrokerAddress("127.0.0.1", mosquitto.port)

    @contextmanager
    def ingest(*ponds):
        receiver = Receiver(site, Quota(1000))
        gateway = Gateway(receiver, tmp_path / "data", broker, ponds, handover=handover)
        with ThreadPoolExecutor(1) as pool:
            running = pool.submit(gateway.run, stop := Event())
            try:
                eventually(lambda: gateway.problem() is None)
                yield
            finally:
                stop.set()
                running.result(60)

    def send(node):
        """Returns once the broker has passed it on."""
        peer.publish(topic(node=node), payload(*steady(JUNE_1, 1)))
        peer.receive()

    with closing(Handover(clock)) as handover, Peer(mosquitto.port, topic(node="+")) as peer:
        with ingest("+"):
            pass
        send("between")
        clock.s += gap_s
        with ingest("nanatani"):
            send("after")
            eventually(lambda: "after" in samples.last_heard(db, "nanatani"))
    assert sorted(samples.last_heard(db, "nanatani")) == kept
