from argparse import ArgumentParser, Namespace
from datetime import tzinfo
from typing import Any

from tameike.language import mark, number, say
from tameike.language.errors import excerpt
from tameike.site import load_site
from tameike.site.days import iso_time
from tameike.store import inbox, open_store, samples
from tameike_cli import output, values
from tameike_cli.options import option, shared
from tameike_gateway.devices.strangers import unclaimed

HELP = mark(
    "Show what the gateway has received: counts, nodes, what it set aside, and unknown devices."
)
EXAMPLE = "tameike inspect site.toml --data data"


def configure(parser: ArgumentParser) -> None:
    shared(parser, "site", "data")
    option(
        parser,
        "--limit N",
        "how many of the items set aside to show, newest first (default: 20)",
        values.whole_number(0, 10**9),
        default=20,
    )
    shared(parser, "json")


def run(args: Namespace) -> None:
    site = load_site(args.site)
    zone = site.timezone
    with open_store(args.data) as db:
        strangers = [_shown(one._asdict(), zone) for one in unclaimed(db, site)]
        counts = inbox.counts(db)
        nodes: list[dict[str, Any]] = [
            node._asdict()
            | {"heard": node.heard and iso_time(node.heard, zone)}
            | {"faults": samples.faults(db, node.pond, node.node)}
            for node in samples.nodes(db)
        ]
        items = [_shown(item._asdict(), zone) for item in inbox.newest_set_aside(db, args.limit)]
    if args.json:
        output.print_json(
            {"counts": counts, "nodes": nodes, "set_aside": items, "strangers": strangers}
        )
        return
    output.print_table(
        [[number(counts[name]), name, say(meaning)] for name, meaning in inbox.COUNTERS.items()],
        "><<",
    )
    if nodes:
        print()
        rows = [
            [
                say("Pond"),
                say("Node"),
                say("Last heard"),
                say("Samples"),
                say("Missing"),
                say("Dropped"),
                say("Faults"),
            ]
        ]
        for node in nodes:
            name = node["node"] + say(" (simulated)") * node["simulated"]
            name += say(" (replayed)") * node["replayed"]
            figures = [number(node[key]) for key in ("samples", "missing", "dropped")]
            faults = ", ".join(f"{field}: {reason}" for field, reason in node["faults"].items())
            rows.append([node["pond"], name, node["heard"] or say("never"), *figures, faults])
        output.print_table(rows, "<<<>>><")
    if items:
        print("\n" + say("Set aside, newest first (--json adds the content):"))
        rows = [
            [item["received"], f"×{item['times']}", item["topic"], item["kind"], item["reason"]]
            for item in items
        ]
        output.print_table(rows, "<><<<")
    for one in strangers[: args.limit]:
        name = one["sender"] or one["topic"]
        text = say("{} fits no device, and looks like a {}.", excerpt(name, 120), one["model"])
        print(f"\n{text}", say("Heard at {}. Put this under its pond:", one["received"]))
        print(one["settings"], end="")


def _shown(item: dict[str, Any], zone: tzinfo) -> dict[str, Any]:
    content = item["content"].decode("utf-8", "backslashreplace")
    item.pop("sure", None)
    return item | {"received": iso_time(item["received"], zone), "content": content}
