"""Send a node new settings or code, through the running gateway.

The update waits in the store, and the node fetches it at its next uploads. If the node then fails
to reach the gateway, it goes back to what it had. With neither option, shows how the last one went.
A new update cancels one that is still waiting.
"""

import time
from argparse import ArgumentParser, Namespace
from pathlib import Path

from tameike.language import say
from tameike.language.errors import InputError
from tameike.site import load_site
from tameike.store import open_store, transaction, updates
from tameike.store.updates import Update
from tameike_app.nodes import firmware
from tameike_cli import logins, output, values
from tameike_cli.node import target
from tameike_cli.options import option, shared


def configure(parser: ArgumentParser) -> None:
    target.add_node(parser)
    shared(parser, "data")
    logins.add_secrets(parser)
    target.add_settings(parser, required=False)
    option(
        parser,
        "--code DIR",
        "send this version's firmware, or that in another tameike_node folder",
        Path,
        nargs="?",
        const=target.FIRMWARE,
    )
    option(
        parser,
        "--wait SECONDS",
        "wait so long for the outcome, and exit 1 unless the node is running it",
        values.whole_number(1, 10**6),
        default=0,
    )
    shared(parser, "json")


def run(args: Namespace) -> int:
    site = load_site(args.site)
    pond = site.pond(args.pond)
    files = firmware.compiled(args.code) if args.code else {}
    if args.settings:
        files["config.json"] = target.encoded(target.config(args, site))
    if files and not args.secrets:
        raise InputError("an update is signed with the node's key, so it needs --secrets DIR")
    deadline = time.monotonic() + args.wait
    with open_store(args.data) as db:
        if files:
            key, now = args.secrets.keys(f"{pond.id}/{args.node}")["update_key"], int(time.time())
            with transaction(db):
                last, bundle = updates.newest(db, pond.id, args.node), firmware.bundle(files)
                earlier = updates.waiting_bundle(db, pond.id, args.node)
                number = max(now, last.number + 1 if last else 0)
                updates.add(
                    db, firmware.signed(pond.id, args.node, number, bundle, key), bundle, now
                )
            for part in firmware.parts(earlier) - firmware.parts(bundle):
                output.note(
                    say(
                        "This cancels the waiting update of the {}. To send both, give --code "
                        "and --settings together.",
                        say(part),
                    )
                )
        while (update := updates.newest(db, pond.id, args.node)) and not update.finished:
            if time.monotonic() >= deadline:
                break
            time.sleep(0.2)
    if update is None:
        raise InputError(f"{pond.id}/{args.node} has had no update. Give --settings or --code")
    state = "failed" if update.failed else "running" if update.finished else "waiting"
    if args.json:
        output.print_json(
            {"state": state, **{k: getattr(update, k) for k in ("size", "sent", "failed")}}
        )
    else:
        output.print_table([[f"{pond.id}/{args.node}:", _said(update)]], "<<")
    return int(state == "failed" or (state == "waiting" and args.wait > 0))


def _said(update: Update) -> str:
    if update.failed:
        return say("the update failed, and the node runs what it had: {}.", update.failed)
    if update.finished:
        return say("the update is running.")
    return say(
        "the update is waiting; the node has fetched {:,} of {:,} bytes.", update.sent, update.size
    )
