from argparse import ArgumentParser, Namespace

from tameike.language import mark, number, say
from tameike.site import load_site
from tameike.store import open_store
from tameike_app.recompute import recompute_pond
from tameike_cli import output
from tameike_cli.options import _old_rain_sources, shared

HELP = mark(
    """Compute readings and days again from the raw samples, after a change to the site file.

Bought devices' kept messages are read again too, so a mended setting applies to the past.
It is safe beside a running gateway, but restart that first so that it uses the new file too."""
)
EXAMPLE = "tameike recompute site.toml --data data --pond pond1"


def configure(parser: ArgumentParser) -> None:
    shared(parser, "site", "data", "pond?", "json")


def run(args: Namespace) -> None:
    site = load_site(args.site)
    ponds, rain = site.some_ponds(args.pond), _old_rain_sources(site, args)
    with open_store(args.data) as db:
        results = [recompute_pond(db, pond, rain) for pond in ponds]
    if args.json:
        output.print_json({"ponds": [result._asdict() for result in results]})
    else:
        rows = [
            [say("Pond"), say("Readings"), say("Changed"), say("Expected kWh before"), say("after")]
        ]
        rows += [[result.pond, *map(number, result[1:5])] for result in results]
        output.print_table(rows, "<>>>>")
    for result in results:
        if result.emptied:
            output.note(
                say(
                    "{}: {:,} readings lost their flow or depth. Is the earliest rating or "
                    "gauge dated after them? Leave out its `from`.",
                    result.pond,
                    result.emptied,
                )
            )
