"""The services that tell people. Each has its own thread, so none waits on another's server."""

from collections.abc import Callable
from pathlib import Path
from threading import Event

from tameike.site import Site
from tameike_gateway.outputs.notices.heartbeat import Heartbeat

_Services = list[Callable[[Event], None]]


def notice_plan(site: Site, data: Path) -> dict[str, Callable[[], _Services]]:
    """Each part is built apart, so that an address which is lost silences no other."""
    return {
        "address check": lambda: _check_addresses(site),
        "heartbeat": lambda: _heartbeat(site, data),
        "notices": lambda: _notices(site, data),
    }


def _check_addresses(site: Site) -> _Services:
    """Raises InputError if a channel's is missing or wrong, which refuses a new site file."""
    for channel in site.notices.channels:
        from tameike_gateway.outputs.notices.channels import Sender  # Apprise is slow to import

        Sender.of(channel)
    return []


def _heartbeat(site: Site, data: Path) -> _Services:
    return [Heartbeat(site.notices.heartbeat, data).run] if site.notices.heartbeat else []


def _notices(site: Site, data: Path) -> _Services:
    if not site.notices.channels:
        return []
    from tameike_gateway.outputs.notices.dispatch import Dispatcher
    from tameike_gateway.outputs.notices.store_alarm import StoreAlarm

    return [Dispatcher(site, data).run, StoreAlarm(site, data).run]
