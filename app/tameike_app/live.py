"""The path that `gateway`, `demo` and `play` share: broker, gateway, store, InfluxDB and page."""

import socket
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from functools import partial
from importlib.metadata import distribution
from ipaddress import ip_address
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING

from tameike.site import Site
from tameike.store import open_store
from tameike_app import listening, logins
from tameike_app.listening import Serving
from tameike_app.page import Demo, PageLogin, PageSettings
from tameike_app.services import Services
from tameike_gateway.access.broker_address import BrokerAddress
from tameike_gateway.access.folder import Secrets
from tameike_gateway.ingest.receiver import Receiver
from tameike_gateway.inputs.mqtt import Gateway

if TYPE_CHECKING:
    from tameike_gateway.outputs.influx.exporter import Exporter


class LivePath:
    """Making it takes the page's port, so that bad input is refused before a service starts."""

    def __init__(self, services: Services, site: Site, data: Path, serving: Serving) -> None:
        self.services, self.site, self.data = services, site, data
        url = serving.influx
        self._influx = None if url is None else logins.influx(url, serving.secrets)
        if not (serving.secrets or ip_address(serving.listen).is_loopback):
            raise listening.needs_secrets(f"--listen {serving.listen}")
        self._page = listening.listen(serving.port, listening.PAGE_PORT, "--port", serving.listen)
        self.page_url = listening.url("http", self._page)
        self._exporter: Exporter | None = None

    def start_broker(
        self,
        plain: socket.socket,
        secrets: Secrets | None = None,
        secure: socket.socket | None = None,
    ) -> BrokerAddress:
        """Returns how the gateway reaches it. `secure` serves TLS, and needs the secrets."""
        from tameike_gateway.inputs import embedded_broker  # slow, and often not needed

        listeners: list[embedded_broker.Listener] = [(plain, None)]
        if secrets and secure:
            listeners.append((secure, secrets.server_tls()))
        login, passwords = (secrets.login(), secrets.passwords) if secrets else ({}, None)
        self.services.start(partial(embedded_broker.run_broker, listeners, passwords))
        host, port = plain.getsockname()
        return BrokerAddress(host, port, login.get("username"), login.get("password"))

    def start_private_gateway(self, receiver: Receiver) -> tuple[Gateway, BrokerAddress]:
        """On a broker of its own, for senders that we start. Returns once it has subscribed."""
        broker = self.start_broker(listening.any_port())
        gateway = Gateway(receiver, self.data, broker)
        self.services.start(gateway.run)
        while gateway.problem() and not self.services.stop.is_set():
            time.sleep(0.02)
        return gateway, broker

    def start_outputs(
        self,
        gateway: Gateway,
        login: PageLogin,
        clock: Callable[[], float] = time.time,
        demo: Demo | None = None,
        playing: str | None = None,
    ) -> None:
        """The copy to InfluxDB, and the page. That lies above the app, so has an entry point."""
        if self._influx:
            from tameike_gateway.outputs.influx.client import Influx  # slow, and often not needed
            from tameike_gateway.outputs.influx.exporter import Exporter

            self._exporter = Exporter(self.site, Influx(self._influx), gateway.problem)
            self.services.start(partial(self._exporter.run, self.data))
        settings = PageSettings(
            self.site, self.data, login, gateway.problem, self.influx_problem, clock, demo, playing
        )
        serve = distribution("tameike").entry_points["page"].load()
        self.services.start(partial(serve, settings, self._page))

    def influx_problem(self) -> str | None:
        return self._exporter.problem if self._exporter else None

    def wait_for_influx(self) -> bool:
        """Until InfluxDB, if there is one, has all that the store has. False if it fails."""
        with open_store(self.data) as db:
            while self._exporter and self._exporter.unsent(db):
                if self._exporter.problem or self.services.stop.wait(0.1):
                    return False
        return True


@contextmanager
def live_path(site: Site, data: Path | None, serving: Serving, name: str) -> Iterator[LivePath]:
    """With no `data`, the store is in a temporary folder that has `name` in its own."""
    place = nullcontext(data) if data else TemporaryDirectory(prefix=f"tameike-{name}-")
    with place as folder, Services() as services:
        yield LivePath(services, site, Path(folder), serving)
