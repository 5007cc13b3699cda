"""Check a whole installation, from its site file to its nodes."""

import sqlite3
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple

from tameike.language import say
from tameike.language.errors import InputError
from tameike.site import Site, load_site
from tameike.store import open_store
from tameike.store.database import FILE_NAME
from tameike_app import checks, logins
from tameike_app.checks import Verdict


class Examination(NamedTuple):
    ok: bool
    checks: list[Verdict]


def examine(
    site_file: Path,
    data: Path,
    broker: str | None = None,
    influx: str | None = None,
    secrets: Path | None = None,
) -> Examination:
    """Takes what the gateway runs with."""
    try:
        site = load_site(site_file)
    except InputError as error:
        advice = say("Mend this first; the rest depends on it.")
        return Examination(False, [Verdict("site", "failed", str(error), advice)])
    found = list(_verdicts(site, data, broker, influx, secrets))
    return Examination(all(one.state != "failed" for one in found), found)


def _verdicts(
    site: Site, data: Path, broker: str | None, influx: str | None, secrets: Path | None
) -> Iterator[Verdict]:
    yield from checks.site_file(site)
    yield from checks.notices(site)
    with ExitStack() as stack:
        try:
            db = stack.enter_context(open_store(data))
            yield from checks.store(db, site)
        except (InputError, sqlite3.DatabaseError) as error:
            db, advice = None, say("`tameike run` makes one.")
            if (data / FILE_NAME).exists():
                advice = say(
                    "Check that you are its owner. If it is damaged, stop the services, "
                    "move the folder aside and run `tameike restore`."
                )
            yield Verdict("store", "failed", str(error), advice)
        for pond in site.ponds.values():
            yield from checks.flow_gauge(db, pond)
        if data.is_dir():
            yield checks.disk(data)
        yield checks.computers_clock(db, site)
        yield (gateway := checks.gateway(data))
        address = logins.broker(broker, secrets) if broker else None
        # A broker keeps one connection for each login, so ours would push the gateway off.
        if gateway.state == "ok" and (address is None or address.username):
            yield Verdict("broker", "ok", say("the gateway is connected to it"))
        elif gateway != checks.no_gateway() and address and address.username:
            yield Verdict("broker", "skipped", say("the gateway is using the login"))
        elif address:
            yield checks.broker(address)
        else:
            yield Verdict("broker", "skipped", say("no --broker is given"))
        if influx:
            yield checks.influxdb(db, site, logins.influx(influx, secrets))
        else:
            yield Verdict("influxdb", "skipped", say("no --influx is given"))
        if db:
            for pond in site.ponds.values():
                yield from checks.nodes(db, site, pond)
            yield from checks.strangers(db, site)
