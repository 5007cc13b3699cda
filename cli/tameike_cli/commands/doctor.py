import sqlite3
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from contextlib import ExitStack

from tameike.language import mark, say
from tameike.language.errors import InputError
from tameike.site import Site, load_site
from tameike.store import open_store
from tameike.store.database import FILE_NAME
from tameike_cli import checks, logins, output
from tameike_cli.checks import Finding
from tameike_cli.options import option, shared
from tameike_gateway.outputs.influx.client import Influx

HELP = mark(
    """Check the site file, store, disk, clock, gateway, broker, InfluxDB, nodes and devices.

Give the options that the gateway runs with. The exit status is 1 if a check fails."""
)
EXAMPLE = "tameike doctor site.toml --data data --broker mqtt://127.0.0.1:1883"


def configure(parser: ArgumentParser) -> None:
    shared(parser, "site", "data")
    option(parser, "--broker mqtt://HOST:PORT", "the broker to try")
    shared(parser, "influx?")
    logins.add_secrets(parser)
    shared(parser, "json")


def run(args: Namespace) -> int:
    try:
        site = load_site(args.site)
    except InputError as error:
        found = [
            Finding("site", "failed", str(error), say("Mend this first; the rest depends on it."))
        ]
    else:
        found = list(_findings(site, args))
    failed = any(one.state == "failed" for one in found)
    if args.json:
        output.print_json({"ok": not failed, "checks": [one._asdict() for one in found]})
    else:
        rows = []
        for one in found:
            rows.append([say(one.state), say(one.check), one.text])
            rows += [["", "", line] for line in f"→ {one.advice}".splitlines() if one.advice]
        output.print_table(rows, "<<<")
    return int(failed)


def _findings(site: Site, args: Namespace) -> Iterator[Finding]:
    yield from checks.site_file(site)
    yield from checks.notices(site)
    with ExitStack() as stack:
        try:
            db = stack.enter_context(open_store(args.data))
            yield from checks.store(db, site)
        except (InputError, sqlite3.DatabaseError) as error:
            db, advice = None, say("`tameike run` makes one.")
            if (args.data / FILE_NAME).exists():
                advice = say(
                    "Check that you are its owner. If it is damaged, stop the services, "
                    "move the folder aside and run `tameike restore`."
                )
            yield Finding("store", "failed", str(error), advice)
        for pond in site.ponds.values():
            yield from checks.flow_gauge(db, pond)
        if args.data.is_dir():
            yield checks.disk(args.data)
        yield checks.computers_clock(db, site)
        yield (gateway := checks.gateway(args.data))
        address = logins.broker(args) if args.broker else None
        # A broker keeps one connection for each login, so ours would push the gateway off.
        if gateway.state == "ok" and (address is None or address.username):
            yield Finding("broker", "ok", say("the gateway is connected to it"))
        elif gateway != checks.no_gateway() and address and address.username:
            yield Finding("broker", "skipped", say("the gateway is using the login"))
        elif address:
            yield checks.broker(address)
        else:
            yield Finding("broker", "skipped", say("no --broker is given"))
        if args.influx:
            yield checks.influxdb(db, site, Influx(logins.influx(args)))
        else:
            yield Finding("influxdb", "skipped", say("no --influx is given"))
        if db:
            for pond in site.ponds.values():
                yield from checks.nodes(db, site, pond)
            yield from checks.strangers(db, site)
