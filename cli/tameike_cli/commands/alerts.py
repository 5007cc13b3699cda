from argparse import ArgumentParser, Namespace

from tameike.language import mark
from tameike_app.alerts import list_alerts
from tameike_cli import alert_list, values
from tameike_cli.options import call, option, shared

HELP = mark("List the alerts that are open, or acknowledge one.")
EXAMPLE = "tameike alerts site.toml --data data --all"


def configure(parser: ArgumentParser) -> None:
    shared(parser, "site", "data", "pond?")
    option(parser, "--all", "also those that have cleared", dest="cleared")
    option(parser, "--ack ID", "acknowledge this alert", values.whole_number(1, 2**62))
    shared(parser, "json")


def run(args: Namespace) -> None:
    alert_list.show(args, call(list_alerts, args))
