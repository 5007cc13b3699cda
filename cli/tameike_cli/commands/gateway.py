from argparse import ArgumentParser, Namespace
from functools import partial
from typing import TYPE_CHECKING

from tameike.language import mark, say
from tameike.language.errors import InputError
from tameike.site import Site, load_site
from tameike.store import fingerprints, open_store, transaction
from tameike_app import devices
from tameike_app.page import PageSettings, start_page
from tameike_app.services import Services
from tameike_cli import listening, logins, output, values
from tameike_cli.listening import listen, url
from tameike_cli.options import option, shared
from tameike_gateway.access.broker_address import MQTT_PORT, MQTTS_PORT, BrokerAddress
from tameike_gateway.devices import routes
from tameike_gateway.ingest.quota import SAMPLES_A_DAY, Quota
from tameike_gateway.ingest.receiver import Receiver
from tameike_gateway.inputs.mqtt import Gateway
from tameike_gateway.inputs.serial_line import SerialLine
from tameike_gateway.watch.monitor import Monitor

if TYPE_CHECKING:
    from tameike_gateway.outputs.notices.dispatch import Dispatcher

HELP = mark(
    "Take in nodes and devices, raise live alerts and serve the page, but run no analytics."
)
EXAMPLE = "tameike gateway site.toml --data data --broker mqtt://localhost:1883"


def configure(parser: ArgumentParser) -> None:
    shared(parser, "site", "data")
    option(
        parser,
        "--broker mqtt://HOST:PORT",
        "the MQTT broker, with mqtts:// for TLS (default: start one here)",
    )
    option(
        parser,
        "--shared-broker",
        "hear only this site's ponds, because other gateways use the broker too",
    )
    option(
        parser,
        "--serial PORT[@BAUD]",
        "also hear nodes on this serial port (default: 9600 baud); may be repeated",
        _serial_port,
        action="append",
        default=[],
    )
    option(
        parser,
        "--node-limit N",
        f"the most samples taken from one node in a day (default: {SAMPLES_A_DAY})",
        values.whole_number(1, 10**12),
        default=SAMPLES_A_DAY,
    )
    listening.add_page(parser)
    shared(parser, "influx?")
    logins.add_secrets(parser)
    posts, port = parser.add_argument_group("devices that post"), values.whole_number(0, 65535)
    option(posts, "--device-port N", "their port (default: 8090)", port)
    option(
        posts,
        "--device-listen ADDRESS",
        "their address, as 0.0.0.0; each needs its token (default: 127.0.0.1)",
        listening.address,
        default=listening.LOOPBACK,
    )
    own = parser.add_argument_group("the broker started here")
    option(
        own,
        "--broker-port N",
        "its port for this computer only (default: 1883, or a free one if that is taken)",
        port,
    )
    option(
        own,
        "--broker-listen ADDRESS",
        "also serve nodes over TLS at this address, as 0.0.0.0; needs --secrets",
        listening.address,
    )
    option(own, "--broker-tls-port N", "there (default: 8883)", port)


def run(args: Namespace) -> None:
    site = load_site(args.site)
    with Services() as services:
        start(services, site, args)
        services.wait()


def start(services: Services, site: Site, args: Namespace) -> None:
    _check(site, args)
    broker = None if args.broker is None else logins.broker(args)
    influx = None if args.influx is None else logins.influx(args)
    dispatcher, page_socket = _dispatcher(site), listening.page_socket(args)
    owned, posts = routes.by_broker(site)[None], None
    if devices.any_posts(site):  # never another port: the devices have been given this one
        port = listening.DEVICE_PORT if args.device_port is None else args.device_port
        posts = listen(port, port, "--device-port", args.device_listen)
    broker, where = (broker, str(broker)) if broker else _start_broker(services, args)
    with open_store(args.data, create=True) as db, transaction(db):
        notes = [fingerprints.outdated_note(db, pond) for pond in site.ponds.values()]
    for text in filter(None, notes):
        output.note(text)
    login, password_file = logins.page_login(args.secrets, args.data)
    listening.leave_address(page_socket, args.data)
    keys = args.secrets.link_keys() if args.secrets else None
    receiver = Receiver(site, Quota(args.node_limit), keys.current if keys else dict)
    heard = routes.Routes(owned, hear_strangers=not args.shared_broker)
    gateway = Gateway(
        receiver, args.data, broker, site.ponds if args.shared_broker else ["+"], heard
    )
    services.start(gateway.run)
    devices.start_inputs(services, site, args.data, receiver, posts)
    for device, baud in args.serial:
        services.start(partial(SerialLine(device, baud, receiver, keys).run, args.data))
    services.start(partial(Monitor(site).run, args.data))
    if dispatcher:
        services.start(partial(dispatcher.run, args.data, gateway.problem))
    influx_problem = services.start_exporter(site, args.data, influx, gateway.problem)
    page = PageSettings(site, args.data, login, gateway.problem, influx_problem)
    start_page(services, page, page_socket)
    page_url = url("http", page_socket)
    lines = [say("Broker: {}\nPage:   {}/  (password in {})", where, page_url, password_file)]
    lines += [say("Devices post to {}/device/TOKEN", url("http", posts))] if posts else []
    print("\n".join(lines), flush=True)


def _serial_port(text: str) -> tuple[str, int]:
    device, _, baud = text.partition("@")
    return device, values.whole_number(300, 4_000_000)(baud or "9600")


def _check(site: Site, args: Namespace) -> None:
    if not args.secrets and any(pond.control.mode == "automatic" for pond in site.ponds.values()):
        raise listening.needs_secrets('control.mode = "automatic"')
    own = (args.broker_port, args.broker_listen, args.broker_tls_port)
    if args.broker is not None and own != (None, None, None):
        raise InputError(
            "--broker names another broker, so --broker-port, --broker-listen and "
            "--broker-tls-port are not allowed with it"
        )
    if args.broker_tls_port is not None and not args.broker_listen:
        raise InputError("--broker-tls-port needs --broker-listen ADDRESS")
    if args.broker_listen and not args.secrets:
        raise listening.needs_secrets("--broker-listen")


def _start_broker(services: Services, args: Namespace) -> tuple[BrokerAddress, str]:
    """With its addresses, for people."""
    plain = listen(args.broker_port, MQTT_PORT, "--broker-port")
    where, secure = url("mqtt", plain), None
    if args.broker_listen:
        secure = listen(args.broker_tls_port, MQTTS_PORT, "--broker-tls-port", args.broker_listen)
        where += say(", and for nodes {}", url("mqtts", secure))
    return services.start_broker(plain, args.secrets, secure), where


def _dispatcher(site: Site) -> "Dispatcher | None":
    if not (site.notices.channels or site.notices.heartbeat):
        return None
    from tameike_gateway.outputs.notices.dispatch import Dispatcher  # Apprise is slow to import

    return Dispatcher(site)
