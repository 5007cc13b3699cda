import os
import time
from argparse import ArgumentParser, Namespace
from datetime import datetime
from pathlib import Path

from tameike.files import writing
from tameike.language import mark, say
from tameike.language.decoding import decode, read_bytes
from tameike.language.errors import InputError
from tameike.site import load_site
from tameike.site.reader import LIMIT_MB
from tameike.store import open_store
from tameike.store.backup import back_up
from tameike_cli import output, values
from tameike_cli.options import option, shared

HELP = mark(
    "Copy the store and the site file into one checked file. The services may go on running."
)
EXAMPLE = "tameike backup site.toml --data data --out backups/ --keep 7"


_DATED, _DATED_FILES = "tameike-%Y%m%d-%H%M%S.sqlite", f"tameike-{'[0-9]' * 8}-{'[0-9]' * 6}.sqlite"


def configure(parser: ArgumentParser) -> None:
    shared(parser, "site", "data")
    option(
        parser,
        "--out FILE|DIR/",
        "a new file, or a folder for a dated one (default: this folder)",
        default=".",
    )
    option(
        parser,
        "--keep N",
        "afterwards, delete all but the newest N dated backups in that folder",
        values.whole_number(1, 10**6),
    )
    shared(parser, "json")


def run(args: Namespace) -> None:
    zone, path = load_site(args.site).timezone, Path(args.out)
    with open_store(args.data) as db:
        if path.is_dir() or args.out.endswith(("/", os.sep)):
            writing.make_folder(path)
            path /= datetime.fromtimestamp(time.time(), zone).strftime(_DATED)
        elif args.keep:
            raise InputError("--keep needs --out to be a folder, as backups/")
        if path.exists():
            raise InputError("exists, and a backup replaces nothing", path)
        count = back_up(db, decode(read_bytes(args.site, LIMIT_MB), args.site), path)
    if args.keep:  # never the new one, even if the clock has gone back
        older = sorted(set(path.parent.glob(_DATED_FILES)) - {path}, reverse=True)
        for old in older[args.keep - 1 :]:
            old.unlink()
    if args.json:
        output.print_json({"file": str(path), "samples": count, "bytes": path.stat().st_size})
    else:
        print(say("{:,} samples are in {} ({:,.1f} MB).", count, path, path.stat().st_size / 1e6))
