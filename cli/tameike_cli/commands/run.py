from argparse import Namespace

from tameike.language import mark
from tameike_cli.commands import gateway

HELP = mark("Take in the nodes' samples, run the daily model and serve the page, until stopped.")
EXAMPLE = "tameike run site.toml --data data --broker mqtt://localhost:1883"

configure = gateway.configure


def run(args: Namespace) -> None:
    gateway.run(args, with_analytics=True)
