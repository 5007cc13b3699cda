from argparse import ArgumentParser, Namespace

from tameike.language import mark
from tameike_app.recompute import recompute_ponds
from tameike_cli import output
from tameike_cli.options import call, shared
from tameike_cli.output import Column

HELP = mark(
    """Compute readings and days again from the raw samples, after a change to the site file.

Bought devices' kept messages are read again too, so a mended setting applies to the past.
It is safe beside a running gateway, but restart that first so that it uses the new file too."""
)
EXAMPLE = "tameike recompute site.toml --data data --pond pond1"


def configure(parser: ArgumentParser) -> None:
    shared(parser, "site", "data", "pond?", "json")


def run(args: Namespace) -> None:
    ponds, notes = call(recompute_ponds, args)
    columns = (
        Column("Pond", "pond"),
        Column("Readings", "readings", 0),
        Column("Changed", "changed", 0),
        Column("Expected kWh before", "expected_kwh_before", 0),
        Column("after", "expected_kwh_after", 0),
    )
    output.show(args, {"ponds": ponds}, lambda: output.print_columns(ponds, *columns), notes)
