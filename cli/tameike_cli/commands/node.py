from argparse import ArgumentParser, Namespace
from types import ModuleType

from tameike.language import mark
from tameike_cli import options
from tameike_cli.node import calibrate, check, init, install, simulate, update

HELP = mark("Work with a sensor node. docs/node-setup.md goes through the steps.")
EXAMPLE = """
tameike node init node.toml
tameike node install site.toml --pond pond1 --node dam --settings node.toml --secrets secrets
tameike node check
tameike node calibrate site.toml --pond pond1 --gauge pond --staff 4.32
tameike node update site.toml --data data --pond pond1 --node dam --secrets secrets --code
tameike node simulate site.toml --pond pond1 --broker mqtt://localhost:1883 --samples 288
"""


_ACTIONS: dict[str, ModuleType] = {
    "init": init,
    "install": install,
    "check": check,
    "calibrate": calibrate,
    "update": update,
    "simulate": simulate,
}


def configure(parser: ArgumentParser) -> None:
    described = {name: action.__doc__ or "" for name, action in _ACTIONS.items()}
    for action, own in zip(
        _ACTIONS.values(), options.add_actions(parser, **described), strict=True
    ):
        action.configure(own)


def run(args: Namespace) -> int:
    return int(_ACTIONS[args.action].run(args) or 0)
