from argparse import ArgumentParser, Namespace
from pathlib import Path

from tameike.language import mark, say
from tameike_app.backups import back_up
from tameike_cli import output, values
from tameike_cli.options import option, shared
from tameike_cli.signals import sigterm_as_interrupt

HELP = mark(
    "Copy the store, the site file and the files that it names into one checked file. The "
    "services may go on running."
)
EXAMPLE = "tameike backup site.toml --data data --out backups/ --keep 7"


def configure(parser: ArgumentParser) -> None:
    shared(parser, "site", "data")
    meaning = say("a new file, or a folder for a dated one (default: this folder)")
    option(parser, "--out FILE|DIR/", meaning, default=".")
    meaning = say("afterwards, delete all but the newest N dated backups in that folder")
    option(parser, "--keep N", meaning, values.whole_number(1, 10**6))
    option(parser, "--secrets DIR", "put this secrets folder in too, unencrypted", Path)
    shared(parser, "json")


def run(args: Namespace) -> None:
    with sigterm_as_interrupt():
        made = back_up(args.site, args.data, args.out, args.keep, args.secrets)
    lines = [say("{:,} samples are in {} ({:,.1f} MB).", made.samples, made.file, made.bytes / 1e6)]
    lines += [say("It also holds {}.", made.files)] if made.files else []
    output.show(args, made, "\n".join(lines), made.notes)
