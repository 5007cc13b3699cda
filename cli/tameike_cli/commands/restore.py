from argparse import ArgumentParser, Namespace
from pathlib import Path

from tameike.files import writing
from tameike.language import mark, say
from tameike.store.backup import restore
from tameike_cli import output
from tameike_cli.options import option, shared

HELP = mark("Check a backup, and make a store from it in a folder that has none.")
EXAMPLE = "tameike restore backups/tameike-20260801-031500.sqlite --data data"


def configure(parser: ArgumentParser) -> None:
    option(parser, "FILE", "from `tameike backup`", Path, dest="backup")
    shared(parser, "data", "json")


def run(args: Namespace) -> None:
    count, site_text = restore(args.backup, args.data)
    site_file = args.data / "site-from-backup.toml"
    if site_text:
        writing.write_whole(site_file, site_text.encode())
    if args.json:
        output.print_json({"samples": count, "site_file": str(site_file) if site_text else None})
    else:
        print(say("{:,} samples are restored in {}.", count, args.data))
        if site_text:
            print(say("The site file of that time is {}.", site_file))
