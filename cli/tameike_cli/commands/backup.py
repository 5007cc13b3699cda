from argparse import ArgumentParser, Namespace

from tameike.language import mark, say
from tameike_app.backups import back_up
from tameike_cli import output, values
from tameike_cli.options import option, shared

HELP = mark(
    "Copy the store and the site file into one checked file. The services may go on running."
)
EXAMPLE = "tameike backup site.toml --data data --out backups/ --keep 7"


def configure(parser: ArgumentParser) -> None:
    shared(parser, "site", "data")
    meaning = say("a new file, or a folder for a dated one (default: this folder)")
    option(parser, "--out FILE|DIR/", meaning, default=".")
    meaning = say("afterwards, delete all but the newest N dated backups in that folder")
    option(parser, "--keep N", meaning, values.whole_number(1, 10**6))
    shared(parser, "json")


def run(args: Namespace) -> None:
    made = back_up(args.site, args.data, args.out, args.keep)
    text = say("{:,} samples are in {} ({:,.1f} MB).", made.samples, made.file, made.bytes / 1e6)
    output.show(args, made, text)
