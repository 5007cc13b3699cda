import sys
from argparse import ArgumentParser, Namespace

from tameike.language import mark, say
from tameike_cli import output
from tameike_cli.options import call, option, shared
from tameike_cli.parser import action

HELP = mark("Work with the copy of the store in InfluxDB.")
EXAMPLE = "tameike influx rebuild site.toml --data data --influx http://localhost:8086/tameike"
_REBUILD = mark("""\
Delete this site's ponds from InfluxDB, and write them again from the store.

The gateway may go on running. Other ponds in the database are left alone.""")


def configure(parser: ArgumentParser) -> None:
    rebuild = action(parser, "rebuild", _REBUILD, _rebuild)
    shared(rebuild, "site", "data", "influx", "secrets?")
    option(rebuild, "--keep", "delete nothing that the store does not know of")
    shared(rebuild, "json")


def _rebuild(args: Namespace) -> int:
    from tameike_app.influx_copy import RebuildError, rebuild  # InfluxDB's client is slow to import

    try:
        with output.progress_bar() as progress:
            done = call(rebuild, args, progress=progress)
    except RebuildError as error:
        print(f"tameike: {error}", file=sys.stderr)
        return 1
    text = say("{:,} points written; {:,} refused.", done.points, done.refused)
    output.show(args, output.without(done, "notes"), text, done.notes)
    return int(done.refused > 0)
