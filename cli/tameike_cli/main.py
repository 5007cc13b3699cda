"""Find the command, run it, and turn bad input into a message and exit status 2."""

import argparse
import io
import os
import sqlite3
import sys
from collections.abc import Sequence
from importlib import import_module
from keyword import iskeyword

from tameike.errors import InputError, suggest

COMMANDS = {
    "Start": {
        "demo": "the whole system on simulated ponds",
        "init": "a commented site file to fill in",
    },
    "Monitor": {
        "run": "gateway, analytics and page in one process",
        "gateway": "the gateway and the page alone",
        "analytics": "the analytics service alone",
        "alerts": "list or acknowledge alerts",
        "notice": "send a test notice",
        "forecast": "energy and storage for 14 days and the season",
        "report": "a period's energy, water, hours and losses",
        "export": "a pond's readings or days as CSV",
        "inspect": "what the gateway received, and what it set aside",
    },
    "Operate": {
        "doctor": "check the whole installation, and say what to do",
        "secrets": "passwords, certificates and each node's login",
        "node": "install, check, calibrate, update or simulate a sensor node",
        "device": "try a bought device's message, or make its token",
        "backup": "copy the store, while it runs",
        "restore": "put a backup back",
        "influx": "rebuild InfluxDB from the store",
        "grafana": "write the dashboards, or install them in Grafana",
    },
    "Your files": {
        "rain": "how a rain file is read",
        "import": "load level loggers and other readings into the store",
        "replay": "run the alert checks over a file of readings",
        "play": "play a file of readings through the whole live system",
        "rating": "fit a rating curve to gaugings",
        "recompute": "apply a changed site file to the stored history",
    },
    "Plan": {
        "estimate": "a season's energy from daily rain",
        "screen": "class and rank every pond in a register",
        "runoff": "river flow from rain by the tank model, and its calibration",
        "plant": "output, annual energy, pondage, pumped storage, pipe and payback",
        "sites": "ranked intakes and powerhouses from a terrain file",
        "catchment": "outline a pond's catchment on a terrain file",
        "flood": "a flood or breach in two dimensions, and each site's hazard",
    },
}
NAMES = [name for group in COMMANDS.values() for name in group]


def main(argv: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    try:
        status = _dispatch(list(sys.argv[1:] if argv is None else argv))
        sys.stdout.flush()
        return status
    except InputError as error:
        print(f"tameike: {error}", file=sys.stderr)
        return 2
    except sqlite3.DatabaseError as error:
        print(f"tameike: cannot use the store: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:  # as in `tameike export … | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0


def _dispatch(arguments: list[str]) -> int:
    name = arguments[0] if arguments else "--help"
    if name in ("-h", "--help"):
        print(_overview())
        return 0
    if name == "--version":
        print("tameike", import_module("importlib.metadata").version("tameike"))
        return 0
    if name not in NAMES:
        raise InputError(f"there is no command {name}. {suggest(name, NAMES)}")
    return _run(name, arguments[1:])


def _run(name: str, arguments: list[str]) -> int:
    from tameike.language import speaking  # only here, so that --help stays quick
    from tameike_cli import options

    command = import_module(f"tameike_cli.commands.{name}{'_' * iskeyword(name)}")
    description, _, example = (command.__doc__ or "").partition("\nExample")
    parser = argparse.ArgumentParser(
        prog=f"tameike {name}",
        description=description,
        epilog=f"example{example}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,  # or a later option could break a script
    )
    command.configure(parser)
    options.add_language(parser)
    # Only this way may a list of files follow the options.
    parse = parser.parse_intermixed_args if parser.get_default("intermixed") else parser.parse_args
    args = parse(arguments)
    with speaking(options.language(args)):
        return int(command.run(args) or 0)


def _overview() -> str:
    lines = ["usage: tameike COMMAND [OPTIONS]", "", "Micro-hydropower at farm ponds."]
    for group, commands in COMMANDS.items():
        lines += ["", f"{group}:", *(f"  {name:<11}{job}" for name, job in commands.items())]
    lines += ["", "`tameike COMMAND --help` gives the options. For example: tameike demo"]
    return "\n".join(lines)
