from argparse import ArgumentParser, Namespace

from tameike.language import mark, say
from tameike_app.api_tokens import Tokens, add_token, list_tokens, revoke_token
from tameike_cli import output
from tameike_cli.options import call, option, shared
from tameike_cli.output import Column
from tameike_cli.parser import action

HELP = mark("Give a program read-only access to /api/v1 and /metrics. docs/api.md describes them.")
EXAMPLE = """
tameike token add prometheus --data data > prometheus.token
tameike token list --data data
tameike token revoke prometheus --data data
"""


def configure(parser: ArgumentParser) -> None:
    add = action(parser, "add", "Make a token. It is shown once.", _add)
    revoke = action(parser, "revoke", "Take a token away, with effect at once.", _revoke)
    for one in (add, revoke):
        option(one, "NAME", "whose token it is, such as prometheus")
    for one in (add, revoke, action(parser, "list", "List the tokens' names.", _list)):
        shared(one, "data", "json")


def _add(args: Namespace) -> None:
    made = call(add_token, args)
    advice = say("Send it in the header `Authorization: Bearer TOKEN`. It is not shown again.")
    output.show(args, made, made.token, [advice])


def _revoke(args: Namespace) -> None:
    left = call(revoke_token, args)
    output.show(args, left, say("The token {} is revoked.", args.name), left.notes)


def _list(args: Namespace) -> None:
    found = call(list_tokens, args)
    output.show(args, found, lambda: _print(found), found.notes)


def _print(found: Tokens) -> None:
    if found.tokens:
        output.print_columns(found.tokens, Column("Name", "name"), Column("Made", "made"))
    else:
        print(say("There are no tokens."))
