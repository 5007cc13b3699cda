import sys
from argparse import ArgumentParser, Namespace

from tqdm import tqdm

from tameike.language import mark, say
from tameike.site import Site, load_site
from tameike.store import Database, open_store
from tameike_cli import logins, options, output
from tameike_cli.options import option, shared
from tameike_gateway.outputs.influx.client import Influx, InfluxError
from tameike_gateway.outputs.influx.exporter import Exporter
from tameike_gateway.outputs.influx.points import OF_PONDS

HELP = mark("Work with the copy of the store in InfluxDB.")
EXAMPLE = "tameike influx rebuild site.toml --data data --influx http://localhost:8086/tameike"


_CUT_SHORT = (
    ". The copy is incomplete. Run this again, or leave it to a gateway with the same --influx"
)


def configure(parser: ArgumentParser) -> None:
    [rebuild] = options.add_actions(
        parser,
        rebuild="Delete this site's ponds from InfluxDB, and write them again from the store.\n\n"
        "The gateway may go on running. Other ponds in the database are left alone.",
    )
    shared(rebuild, "site", "data", "influx")
    logins.add_secrets(rebuild)
    option(rebuild, "--keep", "delete nothing that the store does not know of")
    shared(rebuild, "json")


def run(args: Namespace) -> int:
    site, influx = load_site(args.site), Influx(logins.influx(args))
    exporter = Exporter(site, influx)
    with open_store(args.data) as db:
        advice = ""
        try:
            exporter.step(db)  # nothing is deleted from a server that will not take it back
            advice = _CUT_SHORT
            try:
                if not args.keep:
                    _empty(db, exporter, influx, site)
            finally:  # a running gateway may have written what has been deleted since
                exporter.rewind(db)
            _fill(db, exporter)
        except InfluxError as error:
            print(f"tameike: InfluxDB at {influx.address}: {error}{advice}", file=sys.stderr)
            return 1
    if args.json:
        output.print_json({"points": exporter.written, "refused": exporter.refused})
    else:
        print(say("{:,} points written; {:,} refused.", exporter.written, exporter.refused))
    return int(exporter.refused > 0)


def _empty(db: Database, exporter: Exporter, influx: Influx, site: Site) -> None:
    for pond in tqdm(site.ponds, "Deleting", unit=" ponds", disable=None, leave=False):
        exporter.rewind(db)  # in case this process is killed
        if not all(influx.delete(measurement, pond) for measurement in OF_PONDS):
            output.note(say("This server cannot delete, so points are only overwritten."))
            return


def _fill(db: Database, exporter: Exporter) -> None:
    exporter.written = exporter.refused = 0
    total = exporter.waiting(db)
    with tqdm(desc="Writing", total=total, disable=None, leave=False) as bar:
        while exporter.step(db):
            bar.update(max(0, total - exporter.waiting(db) - bar.n))
