from argparse import ArgumentParser, Namespace

from tameike.language import mark, say
from tameike_app.alerts import AlertList, list_alerts
from tameike_cli import output, values
from tameike_cli.options import call, option, shared

HELP = mark("List the alerts that are open, or acknowledge one.")
EXAMPLE = "tameike alerts site.toml --data data --all"
STATES = (mark("open"), mark("acknowledged"))  # a cleared alert shows its end instead


def configure(parser: ArgumentParser) -> None:
    shared(parser, "site", "data", "pond?")
    option(parser, "--all", "also those that have cleared", dest="cleared")
    option(parser, "--ack ID", "acknowledge this alert", values.whole_number(1, 2**62))
    shared(parser, "json")


def run(args: Namespace) -> None:
    show(args, call(list_alerts, args))


def show(args: Namespace, result: AlertList) -> None:
    """For `replay` and `play` too."""
    output.show(args, {"alerts": result.alerts}, lambda: _print(result), result.notes)


def _print(result: AlertList) -> None:
    if not result.alerts:
        print(say("No alerts."))
    for one in result.alerts:
        kind = "/".join(filter(None, (one.kind, one.cause)))
        rows = [
            [f"#{one.id}", f"{result.site.ponds[one.pond].name}: {one.title}"],
            ["", f"{kind}, {one.opened[:16]} → {(one.closed or say(one.state))[:16]}"],
            ["", f"{one.seen} {one.loss}"],
            ["", one.check],
        ]
        output.print_table(rows, "<<")
        print()
