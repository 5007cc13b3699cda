from argparse import ArgumentParser, Namespace
from functools import partial

from tameike.language import mark
from tameike.site import load_site
from tameike_analytics.service import Analytics
from tameike_app.services import Services
from tameike_cli.commands import gateway

HELP = mark("Take in the nodes' samples, run the daily model and serve the page, until stopped.")
EXAMPLE = "tameike run site.toml --data data --broker mqtt://localhost:1883"


def configure(parser: ArgumentParser) -> None:
    gateway.configure(parser)


def run(args: Namespace) -> None:
    site = load_site(args.site)
    analytics = Analytics(site)
    with Services() as services:
        gateway.start(services, site, args)
        services.start(partial(analytics.run, args.data))
        services.wait()
