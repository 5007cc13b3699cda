"""argparse in the reader's language, with help that wraps Japanese too."""

import argparse
import re
from argparse import SUPPRESS, ArgumentParser, Namespace, RawDescriptionHelpFormatter
from collections.abc import Callable
from typing import Any

from tameike.language import LANGUAGES, mark, say
from tameike_cli.output import width

ARGPARSE_TEXTS = (
    mark("usage: "),
    mark("options"),
    mark("positional arguments"),
    mark("show this help message and exit"),
    mark("%(prog)s: error: %(message)s\n"),
    mark("argument %(argument_name)s: %(message)s"),
    mark("unrecognized arguments: %s"),
    mark("not allowed with argument %s"),
    mark("ignored explicit argument %r"),
    mark("the following arguments are required: %s"),
    mark("one of the arguments %s is required"),
    mark("expected one argument"),
    mark("expected at least one argument"),
    mark("invalid %(type)s value: %(value)r"),
    mark("invalid choice: %(value)r (choose from %(choices)s)"),
)
vars(argparse)["_"] = say  # in place of gettext's own, which knows neither --lang nor our catalogue
_WORD = re.compile(r"\s*(?:[!-~]+|\S)[、。）」]*")


class _Formatter(RawDescriptionHelpFormatter):
    def _split_lines(self, text: str, columns: int) -> list[str]:
        lines = [""]
        for word in _WORD.findall(text):
            if lines[-1] and width(lines[-1] + word) > columns:
                lines.append("")
            lines[-1] = (lines[-1] + word).lstrip()
        return lines


class Parser(ArgumentParser):
    """A command's, or one of its actions'."""

    def __init__(self, **settings: Any) -> None:
        # With abbreviations, a later option could break a script.
        super().__init__(formatter_class=_Formatter, allow_abbrev=False, **settings)
        # Only to be checked and listed: `main` has read it already.
        meaning = say("the language to use (default: the system's; with --json, en)")
        self.add_argument("--lang", choices=LANGUAGES, default=SUPPRESS, help=meaning)


def action(
    parser: ArgumentParser, name: str, description: str, run: Callable[[Namespace], int | None]
) -> ArgumentParser:
    """A parser for one action of a command, as in `rating fit`. Translates the description."""
    actions: Any = vars(parser).get("actions") or parser.add_subparsers(
        dest="action", metavar="ACTION", required=True
    )
    vars(parser)["actions"] = actions
    text = say(description)
    summary = text.partition("\n")[0]
    own: Parser = actions.add_parser(name, help=summary, description=text, epilog=parser.epilog)
    own.set_defaults(run=run)
    return own


def parse(parser: ArgumentParser, arguments: list[str]) -> Namespace:
    if not parser.get_default("intermixed"):
        return parser.parse_args(arguments)
    # Only this way may a list of files follow the options. Unless it is given the usage, it takes
    # it by cutting off the seven letters of "usage: ".
    parser.usage = parser.format_usage().removeprefix(say("usage: "))
    return parser.parse_intermixed_args(arguments)
