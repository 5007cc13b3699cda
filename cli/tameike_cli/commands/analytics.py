from argparse import ArgumentParser, Namespace
from functools import partial

from tameike.language import mark, say
from tameike.site import load_site
from tameike.store import open_store
from tameike_analytics.service import Analytics
from tameike_app.services import Services
from tameike_cli import output
from tameike_cli.options import option, shared

HELP = mark("Keep each pond's rain, daily model and forecast up to date, without the gateway.")
EXAMPLE = "tameike analytics site.toml --data data"


def configure(parser: ArgumentParser) -> None:
    shared(parser, "site", "data")
    option(parser, "--once", "catch up, then exit")


def run(args: Namespace) -> None:
    site = load_site(args.site)
    analytics = Analytics(site)
    if args.once:
        with open_store(args.data) as db:
            days, issued, problems = analytics.update(db)
        print(say("Days brought up to date: {}. Forecasts issued: {}.", days, issued))
        for problem in problems:
            output.note(problem)
        return
    with Services() as services:
        services.start(partial(analytics.run, args.data))
        print(say("Following the store in {}", args.data), flush=True)
        services.wait()
