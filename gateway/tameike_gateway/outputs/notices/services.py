"""The services that tell people. Each has its own thread, so none waits on another's server."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from threading import Event

from tameike.site import Site
from tameike_gateway.outputs.notices.heartbeat import Heartbeat


def notice_services(site: Site, data: Path) -> list[Callable[[Event], None]]:
    """Those that the site asks for. Raises InputError if an address is missing or wrong."""
    services: list[Callable[[Event], None]] = []
    if site.notices.heartbeat:
        services.append(partial(Heartbeat(site.notices.heartbeat).run, data))
    if site.notices.channels:
        # Apprise is slow to import.
        from tameike_gateway.outputs.notices.dispatch import Dispatcher
        from tameike_gateway.outputs.notices.store_alarm import StoreAlarm

        services += [Dispatcher(site, data).run, StoreAlarm(site, data).run]
    return services
