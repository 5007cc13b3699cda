from argparse import ArgumentParser, Namespace

from tameike.language import mark, number, say
from tameike.store.inbox import COUNTERS
from tameike_app.inspection import Inspection, Source, inspect
from tameike_cli import output, values
from tameike_cli.options import call, option, shared
from tameike_cli.output import Column

HELP = mark(
    "Show what the gateway has received: counts, nodes, what it set aside, and unknown devices."
)
EXAMPLE = "tameike inspect site.toml --data data"
_SOURCES = (
    Column("Pond", "pond"),
    Column("Node", Source.label),
    Column("Last heard", lambda source: source.heard or say("never")),
    Column("Samples", "samples", 0),
    Column("Missing", "missing", 0),
    Column("Dropped", "dropped", 0),
    Column("Faults", Source.faults_told),
)


def configure(parser: ArgumentParser) -> None:
    shared(parser, "site", "data", "json")
    meaning = say("how many of the items set aside to show, newest first (default: 20)")
    option(parser, "--limit N", meaning, values.whole_number(0, 10**9), default=20)


def run(args: Namespace) -> None:
    found = call(inspect, args)
    output.show(args, found, lambda: _print(found, args.limit))


def _print(found: Inspection, limit: int) -> None:
    rows = [[number(found.counts[name]), name, say(text)] for name, text in COUNTERS.items()]
    output.print_table(rows, "><<")
    if found.nodes:
        print()
        output.print_columns(found.nodes, *_SOURCES)
    if items := found.set_aside:
        print("\n" + say("Set aside, newest first (--json adds the content):"))
        rows = [[x.received, f"×{x.times}", x.topic, x.kind, x.reason_told()] for x in items]
        output.print_table(rows, "<><<<")
    for stranger in found.strangers[:limit]:
        print(f"\n{stranger.advice()}", end="")
