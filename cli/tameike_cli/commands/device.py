from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import Any

from tameike.language import mark, say
from tameike.language.retelling import retell
from tameike.site.devices import MODELS
from tameike_app.device_setup import Trial, arrival_time, make_token, try_message
from tameike_cli import output, values
from tameike_cli.options import call, option, shared
from tameike_cli.parser import action

HELP = mark("Work with a bought sensor or meter. docs/devices.md goes through the steps.")
EXAMPLE = """
tameike device try tasmota message.json
tameike device try custom message.json --set pond_m.path=level --set pond_m.unit=cm
tameike device token site.toml --data data --pond pond1 --device probe
"""


def configure(parser: ArgumentParser) -> None:
    trial = action(parser, "try", "Show what one message becomes. Nothing is stored.", _try)
    trial.add_argument("model", metavar="MODEL", help=", ".join(MODELS))
    option(trial, "FILE", "the message's body", Path)
    option(trial, "--topic T", "its topic, or route and query", default="")
    pairs: dict[str, Any] = {"kind": values.checked(_pair), "action": "append", "default": []}
    meaning = say("a key of the device's table, as range_m=5 or pond_m.unit=cm; may be repeated")
    option(trial, "--set KEY=VALUE", meaning, dest="settings", **pairs)
    meaning = say("an HTTP header that came with it; may be repeated")
    option(trial, "--header NAME=VALUE", meaning, dest="headers", **pairs)
    option(trial, "--arrived TIME", "when it arrived (default: now)", values.checked(arrival_time))
    shared(trial, "json")
    meaning = say("Make the token with which a device posts over HTTP. It is shown once.")
    token = action(parser, "token", meaning, _token)
    shared(token, "site", "data", "pond", "json")
    option(token, "--device ID", "its id in the site file", required=True)
    option(token, "--new", "replace its token", dest="replace")


def _token(args: Namespace) -> None:
    made = call(make_token, args)
    output.show(args, made, made.instructions())


def _try(args: Namespace) -> None:
    trial = call(try_message, args)
    samples = [{"time": t, **v} | ({"faults": f} if f else {}) for t, v, f in trial.samples]
    result = {"model": trial.model, "samples": samples}
    output.show(args, result, lambda: _print(trial), trial.notes)


def _print(trial: Trial) -> None:
    for time, measured, faults in trial.samples:
        print(time or say("At the time of arrival"))
        rows = [["", name, f"{value:.10g}"] for name, value in measured.items()]
        rows += [["", name, say("fault: {}", retell(why))] for name, why in faults.items()]
        output.print_table(rows, "<<<")


def _pair(text: str) -> tuple[str, str]:
    key, equals, value = text.partition("=")
    if not (key and equals):
        raise ValueError(say("needs a name, then =, then a value"))
    return key.strip(), value.strip()
