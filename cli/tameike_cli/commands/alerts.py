import time
from argparse import ArgumentParser, Namespace

from tameike.language import mark, say
from tameike.language.errors import InputError
from tameike.site import load_site
from tameike.store import alerts, open_store, outbox
from tameike_cli import alert_list, output, values
from tameike_cli.options import option, shared

HELP = mark("List the alerts that are open, or acknowledge one.")
EXAMPLE = "tameike alerts site.toml --data data --all"


def configure(parser: ArgumentParser) -> None:
    shared(parser, "site", "data", "pond?")
    option(parser, "--all", "also those that have cleared")
    option(parser, "--ack ID", "acknowledge this alert", values.whole_number(1, 2**62))
    shared(parser, "json")


def run(args: Namespace) -> None:
    site = load_site(args.site)
    ponds = site.some_ponds(args.pond)
    with open_store(args.data) as db:
        if args.ack and not alerts.acknowledge(db, args.ack, int(time.time())):
            raise InputError(f"has no alert {args.ack}", args.data)
        read = alerts.history if args.all else alerts.still_open
        found = [alert for pond in ponds for alert in read(db, pond.id)]
        failing = outbox.failing(db)
    alert_list.show(sorted(found, key=lambda alert: alert.finding.opened), site, args)
    for channel, error in failing.items():
        output.note(say("Notices are not getting through {}: {}.", channel, error))
