"""Compute readings and days again from the raw samples, after a change to the site file.

Bought devices' kept messages are read again too, so a mended setting applies to the past.
It is safe beside a running gateway, but restart that first so that it uses the new file too.

Example:
  tameike recompute site.toml --data data --pond pond1
"""

from argparse import ArgumentParser, Namespace

from tameike.language import say
from tameike.site import load_site
from tameike.store import open_store
from tameike_app.recompute import recompute_pond
from tameike_cli import options, output


def configure(parser: ArgumentParser) -> None:
    options.add_site(parser)
    options.add_data(parser)
    options.add_ponds(parser)
    options.add_json(parser)


def run(args: Namespace) -> None:
    site = load_site(args.site)
    ponds, rain = options.chosen_ponds(site, args), options.rain_sources(site, args)
    with open_store(args.data) as db:
        results = [recompute_pond(db, pond, rain) for pond in ponds]
    if args.json:
        output.print_json({"ponds": [result._asdict() for result in results]})
    else:
        rows = [
            [say("Pond"), say("Readings"), say("Changed"), say("Expected kWh before"), say("after")]
        ]
        rows += [[result.pond, *map(output.number, result[1:5])] for result in results]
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
