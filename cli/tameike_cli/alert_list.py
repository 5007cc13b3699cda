"""Print alerts, for `alerts`, `replay` and `play`."""

from argparse import Namespace

from tameike.language import mark, say
from tameike_app.alerts import AlertList
from tameike_cli import output

STATES = (mark("open"), mark("acknowledged"))  # a cleared alert shows its end instead


def show(args: Namespace, result: AlertList) -> None:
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
