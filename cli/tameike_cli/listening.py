"""What the commands that serve the page share."""

import sys
from argparse import ArgumentParser, ArgumentTypeError
from ipaddress import ip_address

from tameike.language import say
from tameike_app.listening import LOOPBACK
from tameike_app.services import Started
from tameike_cli import output, values
from tameike_cli.options import option, shared


def address(text: str) -> str:
    try:
        return str(ip_address(LOOPBACK if text == "localhost" else text))
    except ValueError:
        problem = say("{} is not an IP address, such as 0.0.0.0 for all", text)
        raise ArgumentTypeError(problem) from None


def add_serving(parser: ArgumentParser) -> None:
    meaning = say("the page's port (default: 8080, or a free one if that is taken)")
    option(parser, "--port N", meaning, values.PORT)
    meaning = say(
        "the page's address; any but this computer's own needs --secrets (default: 127.0.0.1)"
    )
    option(parser, "--listen ADDRESS", meaning, address, default=LOOPBACK)
    shared(parser, "influx?", "secrets?")


def announce(started: Started, *, to_stderr: bool = False) -> None:
    output.note(*started.notes)
    print(started.summary, file=sys.stderr if to_stderr else sys.stdout, flush=True)
