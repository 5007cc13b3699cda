"""Pass a broker's connection from an ingest that is stopped to the one that takes its place.

A bought device does not resend, so what it publishes in between must wait in that connection.
"""

import time
from collections.abc import Callable, Hashable, Sequence
from typing import NamedTuple

from tameike_gateway.inputs.mqtt_client import Client

_LONGEST_GAP_S = 10  # a message is dated when it is read, so it must not wait long


class Left(NamedTuple):
    client: Client
    topics: Sequence[str]
    at: float


class Handover:
    def __init__(self, monotonic: Callable[[], float] = time.monotonic) -> None:
        self._monotonic = monotonic
        self._left: dict[Hashable, Left] = {}

    def leave(self, key: Hashable, client: Client, topics: Sequence[str]) -> None:
        self._left[key] = Left(client, topics, self._monotonic())

    def take(self, key: Hashable) -> Left | None:
        left = self._left.pop(key, None)
        if left and self._monotonic() - left.at > _LONGEST_GAP_S:
            left.client.disconnect()
            return None
        return left

    def close(self) -> None:
        while self._left:
            self._left.popitem()[1].client.disconnect()
