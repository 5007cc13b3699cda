from argparse import ArgumentParser, Namespace
from pathlib import Path

from tameike.language import mark, say
from tameike_app.backups import restore
from tameike_cli import output
from tameike_cli.options import option, shared
from tameike_cli.signals import sigterm_as_interrupt

HELP = mark("Check a backup, and make a store from it in a folder that has none.")
EXAMPLE = "tameike restore backups/tameike-20260801-031500.sqlite --data data --site site.toml"


def configure(parser: ArgumentParser) -> None:
    option(parser, "FILE", "from `tameike backup`", Path)
    shared(parser, "data")
    meaning = say("where to put the site file, with its files beside it (default: in --data)")
    option(parser, "--site FILE", meaning, Path)
    meaning = say("where to put the secrets, if the backup has them (default: in --data)")
    option(parser, "--secrets DIR", meaning, Path)
    shared(parser, "json")


def run(args: Namespace) -> None:
    with sigterm_as_interrupt():
        result = restore(args.file, args.data, args.site, args.secrets)
    lines = [say("{:,} samples are restored in {}.", result.samples, args.data)]
    if result.site_file:
        lines.append(say("The site file of that time is {}.", result.site_file))
    if result.files:
        lines.append(say("The files that it names are {}.", result.files))
    if result.secrets:
        lines.append(say("The secrets are in {}.", result.secrets))
    output.show(args, result, "\n".join(lines), result.notes)
