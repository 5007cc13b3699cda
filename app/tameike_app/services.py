"""Run long-lived services side by side. If one dies the process ends, so that it is restarted."""

import ctypes
import gc
import logging
import platform
import signal
import socket
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from threading import Event, Thread
from types import TracebackType
from typing import TYPE_CHECKING

from tameike.site import Site
from tameike.store import Database, open_store
from tameike_gateway.access.broker_address import BrokerAddress
from tameike_gateway.access.folder import Secrets
from tameike_gateway.outputs.influx.address import InfluxAddress

if TYPE_CHECKING:
    from tameike_gateway.outputs.influx.exporter import Exporter

_STOP_S = 12
_M_ARENA_MAX = -8


class Services:
    """Stops them all on leaving, and then raises whatever killed one of them."""

    def __init__(self) -> None:
        self.stop = Event()
        self._threads: list[Thread] = []
        self._exporter: Exporter | None = None
        self._unsent: Callable[[Database], int] = lambda _: 0
        self._failure: BaseException | None = None

    def __enter__(self) -> "Services":
        logging.basicConfig(
            level=logging.INFO,
            format="%(asctime)s %(message)s",
            datefmt="%H:%M:%S",
            stream=sys.stderr,
        )
        _tune_for_threads()
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        signal.signal(signal.SIGINT, signal.default_int_handler)
        return self

    def __exit__(
        self, _kind: object, error: BaseException | None, _trace: TracebackType | None
    ) -> bool:
        self.stop.set()
        for thread in self._threads:
            thread.join(_STOP_S)
        if self._failure is not None:
            raise self._failure
        return isinstance(error, KeyboardInterrupt)

    def start(self, service: Callable[[Event], object]) -> None:
        """`service` runs until the event that it is given is set."""

        def guarded() -> None:
            try:
                service(self.stop)
            except BaseException as error:
                self._failure = self._failure or error
            finally:
                self.stop.set()

        self._threads.append(Thread(target=guarded, daemon=True))
        self._threads[-1].start()

    def start_broker(
        self,
        plain: socket.socket,
        secrets: Secrets | None = None,
        secure: socket.socket | None = None,
    ) -> BrokerAddress:
        """Returns how the gateway reaches it. `secure` serves TLS, and needs the secrets."""
        from tameike_gateway.inputs.embedded_broker import (  # slow, often not needed
            Listener,
            run_broker,
        )

        listeners: list[Listener] = [(plain, None)]
        if secrets and secure:
            listeners.append((secure, secrets.server_tls()))
        login = secrets.login() if secrets else {}
        self.start(partial(run_broker, listeners, secrets.passwords if secrets else None))
        host, port = plain.getsockname()
        return BrokerAddress(host, port, login.get("username"), login.get("password"))

    def start_exporter(
        self,
        site: Site,
        data: Path,
        address: InfluxAddress | None,
        problem: Callable[[], str | None],
    ) -> Callable[[], str | None]:
        """`problem` is the gateway's. Returns the like for InfluxDB."""
        if address is None:
            return lambda: None
        from tameike_gateway.outputs.influx.client import Influx  # slow, and often not needed
        from tameike_gateway.outputs.influx.exporter import Exporter

        exporter = Exporter(site, Influx(address), problem)
        self.start(partial(exporter.run, data))
        self._exporter = exporter
        # Each new one reads the cursor afresh, and leaves the running one's alone.
        self._unsent = lambda db: Exporter(site, Influx(address)).waiting(db)
        return lambda: exporter.problem

    def wait_for_exporter(self, data: Path) -> bool:
        """Until InfluxDB, if there is one, has all that the store has. False if it fails."""
        with open_store(data) as db:
            while self._exporter and self._unsent(db):
                if self._exporter.problem or self.stop.wait(0.1):
                    return False
        return True

    def wait(self) -> None:
        gc.freeze()  # what is loaded by now stays, and need not be scanned at every commit
        while not self.stop.wait(1):  # in steps, or Windows would not see Ctrl-C
            pass


def _tune_for_threads() -> None:
    sys.setswitchinterval(0.0005)  # each query ends in a wait for the interpreter
    if platform.libc_ver()[0] == "glibc":  # or each thread keeps its own peak of memory
        ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 2)
