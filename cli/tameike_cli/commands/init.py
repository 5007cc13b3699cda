"""Print a commented site file to fill in, or write it to FILE.

Example:
  tameike init site.toml
"""

from argparse import ArgumentParser, Namespace
from importlib.resources import files
from pathlib import Path

from tameike.errors import InputError


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", type=Path, nargs="?", help="a new file to write")


def run(args: Namespace) -> None:
    text = files("tameike.site").joinpath("template.toml").read_text("utf-8")
    if args.file is None:
        print(text, end="")
        return
    try:
        with args.file.open("x", encoding="utf-8") as file:
            file.write(text)
    except FileExistsError:
        raise InputError("exists already, and was left as it is", args.file) from None
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror}", args.file) from None
    print(f"Wrote {args.file}. Put your pond's figures in it.")
