from argparse import ArgumentParser, Namespace
from pathlib import Path

from tameike.language import mark, say
from tameike_app.templates import site_template
from tameike_cli.options import option

HELP = mark("Print a commented site file to fill in, or write it to FILE.")
EXAMPLE = "tameike init site.toml"


def configure(parser: ArgumentParser) -> None:
    option(parser, "FILE", "a new file to write", Path, nargs="?")


def run(args: Namespace) -> None:
    text = site_template(args.file)
    if args.file:
        text = say("Wrote {}. Put your pond's figures in it.", args.file) + "\n"
    print(text, end="")
