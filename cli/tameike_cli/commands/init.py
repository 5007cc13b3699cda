from argparse import ArgumentParser, Namespace
from pathlib import Path

from tameike.language import mark, say
from tameike_app.new_site import new_site
from tameike_cli import output
from tameike_cli.options import option

HELP = mark("Print a commented site file to fill in, or write it to FILE.")
EXAMPLE = "tameike init site.toml --heartbeat https://hc-ping.com/YOUR-CHECK"


def configure(parser: ArgumentParser) -> None:
    option(parser, "FILE", "a new file to write", Path, nargs="?")
    meaning = say("an outside service's address, which Tameike calls for as long as it is well")
    option(parser, "--heartbeat URL", meaning)


def run(args: Namespace) -> None:
    text = new_site(args.file, args.heartbeat)
    if args.file:
        text = say("Wrote {}. Put your pond's figures in it.", args.file) + "\n"
    print(text, end="")
    if args.file and not args.heartbeat:
        output.note(say("Before you rely on it, set up the heartbeat at the end of the file."))
