"""Play a file of readings through the broker, gateway, store, alerts, analytics, page and InfluxDB.

It runs on the record's own clock, and the page says that it is a replayed record. No notice is
sent. When the record ends, the page stays up until Ctrl-C.

Example:
  tameike play site.toml --pond pond1 readings.csv
"""

import sys
import time
from argparse import ArgumentParser, Namespace
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from tqdm import tqdm

from tameike.language import say
from tameike.loggers import LoggerOptions, read_logger
from tameike.loggers.columns import ROLE_KEYS
from tameike.site import load_site
from tameike.store import alerts, open_store
from tameike_app.playback import Playback
from tameike_app.services import Services
from tameike_cli import alert_list, listening, logins, options, output
from tameike_dashboards.page.login import Login
from tameike_dashboards.page.server import Page
from tameike_gateway.allowance import Allowance
from tameike_gateway.desk import Desk
from tameike_gateway.service import Gateway


def configure(parser: ArgumentParser) -> None:
    options.add_site(parser)
    parser.add_argument(
        "readings", metavar="READINGS", type=Path, help="any file that `tameike import` reads"
    )
    options.add_pond(parser)
    parser.add_argument(
        "--data", metavar="DIR", type=Path, help="keep the store in this new folder"
    )
    parser.add_argument("--exit", action="store_true", help="stop when the record ends")
    listening.add_page(parser)
    logins.add_influx(parser)
    logins.add_secrets(parser)
    options.add_timezone(parser)
    options.add_json(parser)
    options.add_table_hints(parser, ("time", *ROLE_KEYS))


def run(args: Namespace) -> int:
    site = load_site(args.site)
    pond, zone = site.pond(args.pond), args.timezone or site.timezone
    file = read_logger(args.readings, LoggerOptions(pond, zone, options.table_hints(args)))
    for text in file.notes:
        output.note(text)
    playback = Playback(site, pond, file)
    site, clock = playback.site, playback.now
    influx = None if args.influx is None else logins.influx(args)
    with ExitStack() as stack:
        data = args.data or Path(stack.enter_context(TemporaryDirectory(prefix="tameike-play-")))
        playback.prepare(data)
        services, page_socket = stack.enter_context(Services()), listening.page_socket(args)
        login = (
            logins.page_login(args.secrets, data)[0] if args.secrets else Login(None, to_read=False)
        )
        broker = services.start_broker(listening.listen(0, 0, "the broker"))
        gateway = Gateway(Desk(site, Allowance(2**62), wall=clock), data, broker)
        services.start(gateway.run)
        while gateway.problem() and not services.stop.is_set():
            time.sleep(0.02)
        influx_problem = services.start_exporter(site, data, influx, gateway.problem)
        page = Page(site, data, login, gateway.problem, influx_problem, clock, None, file.path.name)
        services.start(partial(page.serve, page_socket))
        text = say("Page: {}/  (Ctrl-C stops)", listening.url("http", page_socket))
        print(text, file=sys.stderr if args.json else sys.stdout, flush=True)
        with tqdm(total=len(file.samples), unit="row", disable=None, leave=False) as bar:
            services.start(partial(playback.run, data, broker, bar.update))
            while not (playback.done.wait(0.2) or services.stop.is_set()):
                pass
        if playback.done.is_set():
            copied = services.wait_for_exporter(data)
            _show(playback, data, args)
            if not copied:
                output.note(say("InfluxDB does not have it all: {}", influx_problem()))
            if args.exit:
                return int(not copied)
            services.wait()
    return 0


def _show(playback: Playback, data: Path, args: Namespace) -> None:
    with open_store(data) as db:
        raised = alerts.history(db, playback.pond.id)[::-1]
    if not args.json:
        print(say("The record has been played."))
    alert_list.show(raised, playback.site, args)
    sys.stdout.flush()
    for text in playback.problems:
        output.note(text)
