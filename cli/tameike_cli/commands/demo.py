import logging
import secrets
import time
from argparse import ArgumentParser, Namespace
from contextlib import ExitStack
from datetime import tzinfo
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import Event

from tameike.language import mark, say
from tameike.store import alerts, open_store
from tameike_analytics.service import Analytics
from tameike_analytics.weather.sources import RainSources
from tameike_app.nodes.valve import node_limits
from tameike_app.page import Demo, PageLogin, PageSettings, start_page
from tameike_app.services import Services
from tameike_cli import demo_store, listening, logins, options
from tameike_cli.options import option, shared
from tameike_gateway.access.broker_address import BrokerAddress
from tameike_gateway.ingest.quota import Quota
from tameike_gateway.ingest.receiver import Receiver
from tameike_gateway.inputs.mqtt import Gateway
from tameike_gateway.watch.monitor import Monitor
from tameike_simulator import interpreter, scenario
from tameike_simulator.node import run_node
from tameike_simulator.outlet import MAX_VOLTS, STROKE_S, Outlet
from tameike_simulator.pond import SimulatedPond
from tameike_simulator.scenario import Stage
from tameike_simulator.station import Station

HELP = mark(
    """Run the whole system on two simulated ponds, on a summer's clock at 60 times real speed.

The weeks of history are written through the gateway's checks. Each live sample comes from the
real firmware, through a broker and the gateway."""
)
EXAMPLE = "tameike demo --rain tottori.csv"


log = logging.getLogger(__name__)


def configure(parser: ArgumentParser) -> None:
    shared(parser, "rain?")
    option(parser, "--data DIR", "keep the store here, and go on from it next time", Path)
    option(parser, "--control", "let the nodes drive the valves, and use the spill")
    listening.add_page(parser)
    shared(parser, "influx?")
    logins.add_secrets(parser)
    options.add_table_hints(parser, "time", "rain")


def run(args: Namespace) -> None:
    story = demo_store.choose_story(args.rain, args.station, options.table_hints(args))
    story = demo_store.with_control(story) if args.control else story
    influx = None if args.influx is None else logins.influx(args)
    with ExitStack() as stack:
        data = args.data or Path(stack.enter_context(TemporaryDirectory(prefix="tameike-demo-")))
        services = stack.enter_context(Services())
        page_socket = listening.page_socket(args)
        login = (
            logins.page_login(args.secrets, data)[0]
            if args.secrets
            else PageLogin(None, to_read=False)
        )
        ponds = demo_store.prepare(story, data)
        for pond in ponds if args.control else ():
            pond.outlet = Outlet(pond.pond)
        stage, key = Stage(ponds), secrets.token_hex(24)
        keys = {f"{pond}/{scenario.NODE}": key for pond in story.site.ponds}
        clock = stage.now
        broker = services.start_broker(listening.listen(0, 0, "the broker"))
        gateway = Gateway(Receiver(story.site, Quota(), lambda: keys, clock), data, broker)
        services.start(gateway.run)
        while gateway.problem() and not services.stop.is_set():
            time.sleep(0.02)
        rain = RainSources(story.site.timezone, story.past_rain())
        services.start(partial(Analytics(story.site, rain, clock).run, data, every_s=2))
        services.start(partial(Monitor(story.site, clock).run, data))
        services.start(partial(_slow_down_at_alerts, stage, data))
        influx_problem = services.start_exporter(story.site, data, influx, gateway.problem)
        stage.start()
        for pond in ponds:
            services.start(partial(_run_node, pond, broker, stage, key, story.site.timezone))
        firmware = interpreter.TITLES["micropython" if interpreter.micropython() else "cpython"]
        rain_file = ", ".join(path.name for path in args.rain) if args.rain else None
        demo = Demo(
            rain_file,
            firmware,
            lambda: {"speed": stage.speed, "faults": stage.faults, "offered": list(stage.offered)},
            stage.inject,
        )
        page = PageSettings(story.site, data, login, gateway.problem, influx_problem, clock, demo)
        start_page(services, page, page_socket)
        weather = (
            say("the rain of {} from {}", story.year, rain_file)
            if rain_file
            else say("simulated weather")
        )
        print(
            say(
                "Simulated ponds on {}; firmware on {}.\n"
                "Store and site file: {}\n"
                "Page: {}/  (Ctrl-C stops the demo)",
                weather,
                firmware,
                data,
                listening.url("http", page_socket),
            ),
            flush=True,
        )
        services.wait()


def _slow_down_at_alerts(stage: Stage, data: Path, stop: Event) -> None:
    with open_store(data) as db:
        seen: set[int] = set()
        while not stop.wait(0.3):
            ringing = {alert.id for pond in stage.faults for alert in alerts.still_open(db, pond)}
            if ringing - seen:
                stage.slow_down()
            seen |= ringing


def _run_node(
    pond: SimulatedPond, broker: BrokerAddress, stage: Stage, key: str, zone: tzinfo, stop: Event
) -> None:
    def wait_until(t: int) -> None:
        while (ahead_s := t - stage.now()) > 0 and not stop.is_set():
            stop.wait(min(ahead_s / stage.speed, 0.1))

    name = pond.pond.id
    config = {
        "pond": name,
        "node": scenario.NODE,
        "broker": broker.for_node(),
        "interval_s": scenario.INTERVAL_S,
        "timeout_s": 2,
        "link_key": key,
    }
    if pond.outlet:
        valve = {"stroke_s": STROKE_S, "max_v": MAX_VOLTS, "step_s": 60}
        config["valve"] = node_limits(pond.pond, zone, pond.t, valve, {"pond_kpa", "air_kpa"})

    def report(line: str) -> None:
        if not (stop.is_set() or pond.faults.radio_down):
            log.warning("Node at %s: %s", name, line)

    run_node(Station(pond, wait_until), config, stop=stop, log=report)
