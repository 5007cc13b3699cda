"""Keep each pond's daily totals and daily model up to date, without the gateway.

Example:
  tameike analytics site.toml --data data
"""

from argparse import ArgumentParser, Namespace
from functools import partial

from tameike.site import load_site
from tameike.store import open_store
from tameike_analytics.service import run_analytics, update_all
from tameike_cli import options
from tameike_cli.services import Services


def configure(parser: ArgumentParser) -> None:
    options.add_site(parser)
    options.add_data(parser)
    parser.add_argument("--once", action="store_true", help="catch up, then exit")


def run(args: Namespace) -> None:
    site = load_site(args.site)
    if args.once:
        with open_store(args.data) as db:
            print(f"Days brought up to date: {update_all(db, site)}")
        return
    with Services() as services:
        services.start(partial(run_analytics, site, args.data))
        print(f"Following the store in {args.data}", flush=True)
        services.wait()
