"""Deliver the spool to the gateway, batch by batch."""

import json

from tameike_node import record
from tameike_node.deadline import Deadline
from tameike_node.mqtt import Connection
from tameike_node.spool import Batch, Spool

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from tameike_node.ports import Clock, Config


class Uplink:
    def __init__(self, config: "Config", clock: "Clock", running_s: "Callable[[], int]") -> None:
        self._broker = config["broker"]
        self._client_id = "tameike/%s/%s" % (config["pond"], config["node"])
        self._topic = "tameike/v1/%s/%s/" % (config["pond"], config["node"])
        self._batch_size: int = config.get("batch", 30)
        self._timeout_ms = int(config.get("timeout_s", 10) * 1000)
        self._label = '"simulated":true,' if config.get("simulated") else ""
        self._clock = clock
        self._running_s = running_s
        self.delivered = 0

    def drain(self, spool: Spool, budget: Deadline) -> bool:
        """Send until the spool is empty (True) or the time is up. Raises OSError on failure."""
        batch = spool.next_batch(self._batch_size)
        if batch is None:
            return True
        link = Connection(self._broker["host"], self._broker.get("port", 1883))
        try:
            deadline = Deadline(self._timeout_ms)
            login = self._broker.get("username"), self._broker.get("password")
            link.log_in(self._client_id, login[0], login[1], deadline)
            link.subscribe(self._topic + "ack", deadline)
            while batch is not None:
                deadline = Deadline(self._timeout_ms)
                link.publish(self._topic + "up", self._message(batch, spool.dropped), deadline)
                self._await_acknowledgement(link, batch, deadline)
                spool.acknowledge(batch)
                self.delivered += len(batch.records)
                batch = spool.next_batch(self._batch_size)
                if not budget.remaining_ms():
                    break
        finally:
            link.close()
        return batch is None

    def _message(self, batch: Batch, dropped: int) -> bytes:
        now_s = self._running_s()
        samples = ",".join([record.to_json(item, now_s) for item in batch.records])
        extras = self._label + ('"dropped":%d,' % dropped if dropped else "")
        return ('{"stream":"%s",%s"samples":[%s]}' % (batch.stream, extras, samples)).encode()

    def _await_acknowledgement(self, link: Connection, batch: Batch, deadline: Deadline) -> None:
        wanted = (batch.stream, batch.first, batch.last)
        while True:
            try:
                topic, payload = link.receive(deadline)
            except OSError as error:
                raise OSError("the broker is up but the gateway did not acknowledge (%s)" % error)
            try:
                ack = json.loads(payload)
                named = (ack["stream"], ack["first"], ack["last"])
            except (ValueError, KeyError, TypeError):
                continue
            if named == wanted and topic == (self._topic + "ack").encode():
                if isinstance(ack.get("t"), int):
                    self._clock.set_time(ack["t"])
                return
