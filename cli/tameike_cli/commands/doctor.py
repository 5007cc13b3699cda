from argparse import ArgumentParser, Namespace

from tameike.language import mark, say
from tameike_cli import output
from tameike_cli.options import call, option, shared

HELP = mark(
    """Check the site file, notices, store, disk, clock, services, servers, nodes and devices.

Give the options that the gateway runs with. The exit status is 1 if a check fails."""
)
EXAMPLE = "tameike doctor site.toml --data data --broker mqtt://127.0.0.1:1883"


def configure(parser: ArgumentParser) -> None:
    shared(parser, "site", "data")
    option(parser, "--broker mqtt://HOST:PORT", "the broker to try")
    shared(parser, "influx?", "secrets?", "json")


def run(args: Namespace) -> int:
    from tameike_app.doctor import examine  # slow to import
    from tameike_app.doctor.verdict import LABELS

    result, rows = call(examine, args, site_file=args.site), []
    for one in result.checks:
        rows.append([say(LABELS[one.state]), say(LABELS[one.check]), one.text])
        rows += [["", "", line] for line in f"→ {one.advice}".splitlines() if one.advice]
    output.show(args, result, lambda: output.print_table(rows, "<<<"))
    return int(not result.ok)
