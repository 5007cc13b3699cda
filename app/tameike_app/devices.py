"""Start hearing bought devices."""

import socket
from functools import partial
from pathlib import Path

from tameike.site import Site
from tameike_app.services import Services
from tameike_gateway.devices import routes
from tameike_gateway.ingest.receiver import Receiver
from tameike_gateway.inputs.mqtt import Gateway


def any_posts(site: Site) -> bool:
    return any(d.transport == "http" for pond in site.ponds.values() for d in pond.devices.values())


def start_inputs(
    services: Services, site: Site, data: Path, receiver: Receiver, listener: socket.socket | None
) -> None:
    """All but the devices on the gateway's own broker. `listener` is for those that post."""
    for broker, owned in routes.by_broker(site).items():
        if broker is not None:
            own = routes.Routes(owned, hear_strangers=False)
            services.start(Gateway(receiver, data, broker, (), own).run)
    wires: dict[object, list[routes.Owned]] = {}
    for pond in site.ponds.values():
        for device in pond.devices.values():
            if device.transport == "modbus":
                wire = device.serial or (device.host, device.port)
                wires.setdefault(wire, []).append((pond.id, device))
    for owned in wires.values():
        from tameike_gateway.inputs.polling import Poller  # slow, and often not needed

        services.start(partial(Poller(receiver, owned).run, data))
    if listener:
        from tameike_gateway.inputs.webhooks import Webhooks

        services.start(partial(Webhooks(site, receiver).serve, data, listener))
