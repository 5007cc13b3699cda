from argparse import ArgumentParser, Namespace
from pathlib import Path

from tameike.language import mark, say
from tameike.site.days import iso_time
from tameike_app.backups import zone_in_use
from tameike_app.repair import repair
from tameike_cli import output
from tameike_cli.options import option, shared
from tameike_cli.signals import sigterm_as_interrupt

HELP = mark(
    "Check the store. If it is damaged, save every readable row into a new one, keep the damaged "
    "file, and say what was lost. Stop the services first."
)
EXAMPLE = "tameike repair --data data"


def configure(parser: ArgumentParser) -> None:
    shared(parser, "data")
    meaning = say(
        "a backup, or a folder of them, to take lost rows from (default: the nightly ones)"
    )
    option(parser, "--backups FILE|DIR", meaning, Path)
    shared(parser, "json")


def run(args: Namespace) -> None:
    with sigterm_as_interrupt():
        result = repair(args.data, args.backups)
    zone = zone_in_use(args.data)
    gaps = [
        {
            "pond": pond,
            "after": after and iso_time(after, zone),
            "before": before and iso_time(before, zone),
        }
        for pond, after, before in result.gaps
    ]
    output.show(args, result._asdict() | {"gaps": gaps}, result.summary)
