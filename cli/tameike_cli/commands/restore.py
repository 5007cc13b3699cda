from argparse import ArgumentParser, Namespace
from pathlib import Path

from tameike.language import mark, say
from tameike_app.backups import restore
from tameike_cli import output
from tameike_cli.options import option, shared

HELP = mark("Check a backup, and make a store from it in a folder that has none.")
EXAMPLE = "tameike restore backups/tameike-20260801-031500.sqlite --data data"


def configure(parser: ArgumentParser) -> None:
    option(parser, "FILE", "from `tameike backup`", Path)
    shared(parser, "data", "json")


def run(args: Namespace) -> None:
    result = restore(args.file, args.data)
    lines = [say("{:,} samples are restored in {}.", result.samples, args.data)]
    if result.site_file:
        lines.append(say("The site file of that time is {}.", result.site_file))
    output.show(args, result, "\n".join(lines))
