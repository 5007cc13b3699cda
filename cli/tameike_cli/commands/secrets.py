from argparse import ArgumentParser, Namespace
from pathlib import Path

from tameike.language import mark, say
from tameike.site.values import host, topic_filter
from tameike_app.logins import Holder, add_login, init_secrets, list_logins, revoke_login
from tameike_cli import output, values
from tameike_cli.options import call, option, shared
from tameike_cli.parser import action

HELP = mark(
    "Make and manage the passwords, the certificates and each node's login. None is ever printed."
)
EXAMPLE = """
tameike secrets init secrets --host gateway.example.org
tameike secrets add secrets --pond nanatani --node n1
tameike secrets add secrets --pond nanatani --device meter --topic tele/turbine
"""
_INIT = mark("""\
Make the folder: a CA, the broker's certificate, and every service's password.

Run again, it adds hosts and what is missing, and changes no password.""")
_ADD = mark("Give a node, a bought device or another gateway a login of its own.")


def configure(parser: ArgumentParser) -> None:
    init, add = action(parser, "init", _INIT, _run), action(parser, "add", _ADD, _run)
    revoke = action(parser, "revoke", "Take a login away.", _run)
    for one in (init, add, revoke, action(parser, "list", "List the logins.", _run)):
        option(one, "DIR", "the secrets folder", Path, dest="folder")
        shared(one, "json")
    meaning = say("a name or address by which nodes reach the broker; may be repeated")
    option(init, "--host NAME", meaning, values.checked(host), action="append", default=[])
    for one in (add, revoke):
        whose = one.add_mutually_exclusive_group(required=True)
        option(whose, "--pond ID", "the node's pond", values.name)
        option(whose, "--gateway NAME", "another gateway", values.name)
        which = one.add_mutually_exclusive_group()
        option(which, "--node NAME", "the node's name", values.name)
        option(which, "--device ID", "a device's id", values.name)
    option(add, "--topic T", "the device may use all below this", values.checked(topic_filter))


def _run(args: Namespace) -> None:
    match args.action:
        case "init":
            result = init_secrets(args.folder, args.host)
        case "add":
            result = add_login(args.folder, call(Holder, args), args.topic)
        case "revoke":
            result = revoke_login(args.folder, call(Holder, args))
        case _:
            result = list_logins(args.folder)
    listing = {"folder": args.folder, "logins": result.logins}
    output.show(args, listing, result.summary)
