"""Print a commented settings file for a node, or write it to FILE."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from tameike.language import say
from tameike_app.templates import node_template
from tameike_cli.options import option


def configure(parser: ArgumentParser) -> None:
    option(parser, "FILE", "a new file to write", Path, nargs="?")


def run(args: Namespace) -> None:
    text = node_template(args.file)
    if args.file:
        text = say("Wrote {}. Put your node's network and sensors in it.", args.file) + "\n"
    print(text, end="")
