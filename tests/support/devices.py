"""The example messages of bought devices, and ponds that have such devices."""

import json
import time
import urllib.error
import urllib.request
from pathlib import Path

from tameike.site import load_site
from tameike.store import samples
from tameike.store.devices import Message
from tameike_gateway.devices.delivery import Delivery
from tameike_gateway.ingest.device_messages import DeviceIngest
from tameike_gateway.ingest.quota import Quota
from tests.support.ponds import SMALLEST_SITE
from tests.support.programs import DIRECT

MESSAGES = Path(__file__).parents[1] / "gateway/messages"
EXPECTED = json.loads((MESSAGES / "expected.json").read_text("utf-8"))
NOON = 1_780_272_000  # the examples' time


def body(name):
    return (MESSAGES / name).read_bytes()


def site_with(folder, *devices, pond=""):
    """Each device is the lines of its table."""
    tables = "".join(f"\n[[pond.device]]\n{device}\n" for device in devices)
    (folder / "site.toml").write_text(SMALLEST_SITE + pond + tables, "utf-8")
    return folder / "site.toml"


class Arrivals:
    """Hands messages to the gateway's ingest, with no transport."""

    def __init__(self, db, site_file):
        self._db, self._ingest = db, DeviceIngest(load_site(site_file), Quota())

    def __call__(self, device, content, at=NOON, topic="t", behind=False, **more):
        if not isinstance(content, bytes):
            content = json.dumps(content).encode()
        delivery = Delivery(topic, content, device and ("p", device), **more)
        message = Message(topic, content, at, behind, delivery.headers)
        return self._ingest.take(self._db, [(delivery, message)])[0]


def stored(db, name, pond="p"):
    """The times and values of one measurement."""
    found = samples.between(db, pond, 0, int(time.time()) + 86_400)
    return [(one.t, value) for one in found if (value := getattr(one.values, name)) is not None]


def post(url, content, headers=None, method=None):
    """Status and text."""
    request = urllib.request.Request(url, content, headers or {}, method=method)
    try:
        with DIRECT.open(request, timeout=30) as reply:
            return reply.status, reply.read().decode()
    except urllib.error.HTTPError as error:
        return error.code, error.read().decode()
