"""Print alerts, for `alerts` and `replay`."""

from argparse import Namespace
from collections.abc import Sequence
from typing import Any

from tameike.language import chosen, say
from tameike.records.alerts import Alert
from tameike.records.alerts.words import describe
from tameike.site import Site
from tameike.site.days import iso_time
from tameike_cli import output


def show(alerts: Sequence[Alert], site: Site, args: Namespace) -> None:
    def when(t: int | None) -> str | None:
        return None if t is None else iso_time(t, site.timezone)

    listed: list[dict[str, Any]] = [
        {
            "id": alert.id,
            "pond": alert.pond,
            "kind": alert.finding.kind,
            "cause": alert.finding.cause,
            "subject": alert.finding.subject,
            "state": alert.state,
            "critical": alert.finding.critical,
            "opened": when(alert.finding.opened),
            "acknowledged": when(alert.acknowledged),
            "closed": when(alert.closed),
            **describe(alert.finding, chosen())._asdict(),
        }
        for alert in alerts
    ]
    if args.json:
        output.print_json({"alerts": listed})
        return
    if not listed:
        print(say("No alerts."))
    for item in listed:
        kind = "/".join(filter(None, (item["kind"], item["cause"])))
        period = f"{item['opened'][:16]} → {(item['closed'] or say(item['state']))[:16]}"
        rows = [
            [f"#{item['id']}", f"{site.ponds[item['pond']].name}: {item['title']}"],
            ["", f"{kind}, {period}"],
        ]
        output.print_table(
            [*rows, ["", f"{item['seen']} {item['loss']}"], ["", item["check"]]], "<<"
        )
        print()
