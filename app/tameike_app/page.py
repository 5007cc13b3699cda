"""Start the built-in page. It lies above the app, so it is found by its entry point."""

import socket
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from importlib.metadata import distribution
from pathlib import Path
from typing import Any

from tameike.site import Site
from tameike_app.services import Services

SHORTEST_PASSWORD = 12


@dataclass(frozen=True)
class Demo:
    """Tells the page that all it shows is simulated, and how."""

    rain_file: str | None
    interpreter: str
    state: Callable[[], dict[str, Any]]
    """Its speed, and each pond's fault."""
    inject: Callable[[str, str], bool]

    def view(self) -> dict[str, Any]:
        return {"rain_file": self.rain_file, "interpreter": self.interpreter, **self.state()}


@dataclass(frozen=True)
class PageLogin:
    """With no password nothing is locked, which suits only simulated ponds on the loopback."""

    password: str | None
    to_read: bool
    """False where only writing needs the password."""


@dataclass(frozen=True)
class PageSettings:
    site: Site
    data: Path
    login: PageLogin
    problem: Callable[[], str | None]
    """Why the gateway is not taking samples in, or None when it is."""
    influx_problem: Callable[[], str | None]
    clock: Callable[[], float] = time.time
    demo: Demo | None = None
    playing: str | None = None
    """The file that is being replayed, whose clock the page then keeps."""


def start_page(services: Services, settings: PageSettings, listener: socket.socket) -> None:
    serve = distribution("tameike").entry_points["page"].load()
    services.start(partial(serve, settings, listener))
