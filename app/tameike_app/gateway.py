"""Run a real site's gateway until it is stopped, alone or with the analytics."""

import socket
from collections.abc import Callable
from functools import partial
from pathlib import Path

from tameike.language import say
from tameike.language.errors import InputError
from tameike.site import Site, load_site
from tameike.site.devices import DEVICE_PORT
from tameike.store import fingerprints, open_store, transaction
from tameike_app import logins, page
from tameike_app.listening import GatewayOptions, listen, needs_secrets, url
from tameike_app.live import LivePath, live_path
from tameike_app.services import Started
from tameike_gateway.access.broker_address import MQTT_PORT, MQTTS_PORT, BrokerAddress
from tameike_gateway.access.folder import Secrets
from tameike_gateway.devices import routes
from tameike_gateway.ingest.quota import Quota
from tameike_gateway.ingest.receiver import Receiver
from tameike_gateway.inputs.mqtt import Gateway
from tameike_gateway.inputs.serial_line import SerialLine
from tameike_gateway.watch.monitor import Monitor


def run_gateway(
    site_file: Path,
    data: Path,
    options: GatewayOptions,
    started: Callable[[Started], object],
    *,
    with_analytics: bool = False,
) -> None:
    site, analytics = load_site(site_file), None
    if with_analytics:
        from tameike_analytics.service import Analytics  # which a gateway alone need not hold

        analytics = Analytics(site)
    _check(site, options)
    with live_path(site, data, options, "gateway") as live:
        started(_start(live, options))
        if analytics:
            live.services.start(partial(analytics.run, data))
        live.services.wait()


def _check(site: Site, options: GatewayOptions) -> None:
    automatic = any(pond.control.mode == "automatic" for pond in site.ponds.values())
    if automatic and not options.secrets:
        raise needs_secrets('control.mode = "automatic"')
    own = (options.broker_port, options.broker_listen, options.broker_tls_port)
    if options.broker is not None and own != (None, None, None):
        text = say(
            "--broker names another broker, so --broker-port, --broker-listen and "
            "--broker-tls-port are not allowed with it"
        )
        raise InputError(text)
    if options.broker_tls_port is not None and not options.broker_listen:
        raise InputError(say("--broker-tls-port needs --broker-listen ADDRESS"))
    if options.broker_listen and not options.secrets:
        raise needs_secrets("--broker-listen")


def _start(live: LivePath, options: GatewayOptions) -> Started:
    services, site, data = live.services, live.site, live.data
    secrets = Secrets(options.secrets) if options.secrets else None
    dispatcher, posts = None, None
    if site.notices.channels or site.notices.heartbeat:
        from tameike_gateway.outputs.notices.dispatch import Dispatcher  # Apprise is slow to import

        dispatcher = Dispatcher(site)
    heard = routes.Routes(routes.by_broker(site)[None], hear_strangers=not options.shared_broker)
    if any(d.transport == "http" for pond in site.ponds.values() for d in pond.devices.values()):
        # Never another port: the devices have been given this one.
        posts = listen(options.device_port, DEVICE_PORT, "--device-port", options.device_listen)
    broker, where = _broker(live, options, secrets)
    with open_store(data, create=True) as db, transaction(db):
        notes = [fingerprints.outdated_note(db, pond) for pond in site.ponds.values()]
    login = page.page_login(options.secrets, data)
    page.leave_address(live.page_url, data)
    keys = secrets.link_keys() if secrets else None
    receiver = Receiver(site, Quota(options.node_limit), keys.current if keys else dict)
    gateway = Gateway(receiver, data, broker, site.ponds if options.shared_broker else ["+"], heard)
    services.start(gateway.run)
    _start_devices(live, receiver, posts)
    for port, baud in options.serial:
        services.start(partial(SerialLine(port, baud, receiver, keys).run, data))
    services.start(partial(Monitor(site).run, data))
    if dispatcher:
        services.start(partial(dispatcher.run, data, gateway.problem))
    live.start_outputs(gateway, login)
    lines = [say("Broker: {}\nPage:   {}/  (password in {})", where, live.page_url, login.file)]
    lines += [say("Devices post to {}/device/TOKEN", url("http", posts))] if posts else []
    return Started("\n".join(lines), list(filter(None, notes)))


def _broker(
    live: LivePath, options: GatewayOptions, secrets: Secrets | None
) -> tuple[BrokerAddress, str]:
    """The one that is named, or else one started here. With its addresses, for people."""
    if options.broker is not None:
        named = logins.broker(options.broker, options.secrets)
        return named, str(named)
    plain = listen(options.broker_port, MQTT_PORT, "--broker-port")
    where, secure = url("mqtt", plain), None
    if host := options.broker_listen:
        secure = listen(options.broker_tls_port, MQTTS_PORT, "--broker-tls-port", host)
        where = say("{}, and for nodes {}", where, url("mqtts", secure))
    return live.start_broker(plain, secrets, secure), where


def _start_devices(live: LivePath, receiver: Receiver, listener: socket.socket | None) -> None:
    """All but the devices on the gateway's own broker. `listener` is for those that post."""
    for broker, owned in routes.by_broker(live.site).items():
        if broker is not None:
            own = routes.Routes(owned, hear_strangers=False)
            live.services.start(Gateway(receiver, live.data, broker, (), own).run)
    wires: dict[object, list[routes.Owned]] = {}
    for pond in live.site.ponds.values():
        for device in pond.devices.values():
            if device.transport == "modbus":
                wire = device.serial or (device.host, device.port)
                wires.setdefault(wire, []).append((pond.id, device))
    for owned in wires.values():
        from tameike_gateway.inputs.polling import Poller  # slow, and often not needed

        live.services.start(partial(Poller(receiver, owned).run, live.data))
    if listener:
        from tameike_gateway.inputs.webhooks import Webhooks

        live.services.start(partial(Webhooks(live.site, receiver).serve, live.data, listener))
