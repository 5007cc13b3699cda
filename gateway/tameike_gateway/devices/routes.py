"""Which MQTT topics to hear for devices, and whose each message is."""

import time
from collections.abc import Iterable

from paho.mqtt.client import topic_matches_sub
from paho.mqtt.matcher import MQTTMatcher

from tameike.language import mark, say
from tameike.language.errors import InputError
from tameike.site import Site
from tameike.site.devices import Device
from tameike_gateway.access.broker_address import BrokerAddress, parse_broker
from tameike_gateway.devices.delivery import Delivery
from tameike_gateway.devices.mapper import is_on
from tameike_gateway.devices.models import MODELS, fields_of

Owned = tuple[str, Device]
"""With its pond."""

# Every topic but those of five levels, which are the nodes' and would bring back our own replies.
_STRANGERS = (
    *("+", "+/+", "+/+/+", "+/+/+/+", "+/+/+/+/+/+/#"),
    *(f"{first}/+/+/+/+" for first in ("v3", "shellies", "N")),
)
_NO_DEVICES = ("tameike/", "homeassistant/", "tasmota/discovery/", "R/", "$")
_STRANGER_S, _MOST_STRANGERS = 60, 200  # each is looked at once in that time
_ECHO_S = 0.5
_KEEPALIVE_S = 30  # Victron stops publishing after 60


class Routes:
    """For one broker."""

    def __init__(self, devices: Iterable[Owned], *, hear_strangers: bool) -> None:
        self._owners: dict[str, list[Owned]] = {}
        for pond, device in devices:
            self._owners.setdefault(device.topic or "", []).append((pond, device))
        self._matcher = MQTTMatcher()
        for topic, owners in self._owners.items():
            self._matcher[f"{topic}/#"] = owners
        # Not "topic/#", which amqtt does not match with the topic itself.
        self.own_topics = [name for topic in self._owners for name in (topic, f"{topic}/+/#")]
        self.topics = [*self.own_topics, *_STRANGERS * hear_strangers]
        self._portals = {
            topic.split("/")[1]
            for topic, owners in self._owners.items()
            if any(device.model == "victron" for _, device in owners)
        }
        self._last, self._last_at = ("", b""), 0.0
        self._strangers: set[str] = set()
        self._strangers_since = self._kept_alive_at = float("-inf")

    def deliveries(self, topic: str, body: bytes, retained: bool) -> list[Delivery]:
        now = time.monotonic()
        # A broker may send a copy for each of our subscriptions that the topic matches.
        if (topic, body) == self._last and now - self._last_at < _ECHO_S:
            return []
        self._last, self._last_at = (topic, body), now
        owners = [owner for found in self._matcher.iter_match(topic) for owner in found]
        if not owners:
            is_news = not topic.startswith(_NO_DEVICES) and self._is_new_stranger(topic, now)
            return [Delivery(topic, body, None)] * is_news
        return [
            Delivery(topic, body, (pond, device.id), retained=retained)
            for pond, device in owners
            if not MODELS[device.model].publishes_everything
            or any(is_on(field, topic) for field in fields_of(device))
        ]

    def keepalives(self) -> list[tuple[str, bytes]]:
        """Those now due. Each also makes a Victron repeat the values that have not changed."""
        if not self._portals or time.monotonic() - self._kept_alive_at < _KEEPALIVE_S:
            return []
        self._kept_alive_at = time.monotonic()
        return [(f"R/{portal}/keepalive", b"") for portal in sorted(self._portals)]

    def _is_new_stranger(self, topic: str, now: float) -> bool:
        if now - self._strangers_since > _STRANGER_S:
            self._strangers, self._strangers_since = set(), now
        is_new = topic not in self._strangers and len(self._strangers) < _MOST_STRANGERS
        if is_new:
            self._strangers.add(topic)
        return is_new


def by_broker(site: Site) -> dict[BrokerAddress | None, list[Owned]]:
    """The devices that speak MQTT. None is the gateway's own broker."""
    found: dict[BrokerAddress | None, list[Owned]] = {None: []}
    for pond in site.ponds.values():
        for device in pond.devices.values():
            if device.transport == "mqtt":
                found.setdefault(_broker(pond.id, device), []).append((pond.id, device))
    return found


def is_under(prefix: str, topic: str) -> bool:
    return bool(topic_matches_sub(f"{prefix}/#", topic))


def _broker(pond: str, device: Device) -> BrokerAddress | None:
    if device.broker is None:
        return None
    try:
        address = parse_broker(device.broker)
    except InputError:
        cause = mark(
            "the broker of {}/{} must be mqtt://HOST:PORT or mqtts://HOST:PORT. "
            "Its login goes in username, and password_env or password_file"
        )
        raise InputError(say(cause, pond, device.id)) from None
    password = device.password.reveal() if device.password else None
    address = BrokerAddress(
        address.host, address.port, device.username, password, address.tls, device.ca_file
    )
    if address.tls:
        address.tls_context()  # a bad CA file is reported at the start
    return address
