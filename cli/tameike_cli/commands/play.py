import sys
import time
from argparse import ArgumentParser, Namespace
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from tqdm import tqdm

from tameike.files.loggers import LoggerOptions, read_logger
from tameike.files.loggers.columns import ROLE_KEYS
from tameike.language import mark, say
from tameike.site import load_site
from tameike.store import alerts, open_store
from tameike_app.alerts import in_words
from tameike_app.page import PageLogin, PageSettings, start_page
from tameike_app.playback import Playback
from tameike_app.services import Services
from tameike_cli import alert_list, listening, logins, options, output
from tameike_cli.options import option, shared
from tameike_gateway.ingest.quota import Quota
from tameike_gateway.ingest.receiver import Receiver
from tameike_gateway.inputs.mqtt import Gateway

HELP = mark(
    """Play readings through the broker, gateway, store, alerts, analytics, page and InfluxDB.

It runs on the record's own clock, and the page says that it is a replayed record. No notice is
sent. When the record ends, the page stays up until Ctrl-C."""
)
EXAMPLE = "tameike play site.toml --pond pond1 readings.csv"


def configure(parser: ArgumentParser) -> None:
    shared(parser, "site")
    option(parser, "READINGS", "any file that `tameike import` reads", Path)
    shared(parser, "pond")
    option(parser, "--data DIR", "keep the store in this new folder", Path)
    option(parser, "--exit", "stop when the record ends")
    listening.add_page(parser)
    shared(parser, "influx?")
    logins.add_secrets(parser)
    shared(parser, "timezone", "json")
    options.add_table_hints(parser, "time", *ROLE_KEYS)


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
            logins.page_login(args.secrets, data)[0]
            if args.secrets
            else PageLogin(None, to_read=False)
        )
        broker = services.start_broker(listening.listen(0, 0, "the broker"))
        gateway = Gateway(Receiver(site, Quota(2**62), wall=clock), data, broker)
        services.start(gateway.run)
        while gateway.problem() and not services.stop.is_set():
            time.sleep(0.02)
        influx_problem = services.start_exporter(site, data, influx, gateway.problem)
        page = PageSettings(
            site, data, login, gateway.problem, influx_problem, clock, None, file.path.name
        )
        start_page(services, page, page_socket)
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
    alert_list.show(args, in_words(raised, playback.site))
    sys.stdout.flush()
    for text in playback.problems:
        output.note(text)
