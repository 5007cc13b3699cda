import time
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from datetime import UTC, datetime
from pathlib import Path

from tameike.language import mark, say
from tameike.language.decoding import decode, read_bytes
from tameike.language.errors import InputError
from tameike.site import load_site
from tameike.site.devices import MODELS, Device
from tameike.store import open_store
from tameike.store.devices import Message
from tameike_app import devices
from tameike_app.devices import Trial
from tameike_cli import listening, options, output
from tameike_cli.options import option, shared
from tameike_gateway.devices.times import is_plausible, unix_time

HELP = mark("Work with a bought sensor or meter. docs/devices.md goes through the steps.")
EXAMPLE = """
tameike device try tasmota message.json
tameike device try custom message.json --set pond_m.path=level --set pond_m.unit=cm
tameike device token site.toml --data data --pond pond1 --device probe
"""


def configure(parser: ArgumentParser) -> None:
    trial, token = options.add_actions(
        parser,
        **{
            "try": "Show what one message becomes. Nothing is stored.",
            "token": "Make the token with which a device posts over HTTP. It is shown once.",
        },
    )
    option(trial, "MODEL", ", ".join(MODELS))
    option(trial, "FILE", "the message's body", Path)
    option(trial, "--topic T", "its topic, or route and query", default="")
    option(
        trial,
        "--set KEY=VALUE",
        "a key of the device's table, as range_m=5 or pond_m.unit=cm; may be repeated",
        _pair,
        action="append",
        default=[],
    )
    option(
        trial,
        "--header NAME=VALUE",
        "an HTTP header that came with it; may be repeated",
        _pair,
        action="append",
        default=[],
    )
    option(trial, "--arrived TIME", "when it arrived (default: now)", _time)
    shared(token, "site", "data", "pond")
    option(token, "--device ID", "its id in the site file", required=True)
    option(token, "--new", "replace its token")
    for action in (trial, token):
        shared(action, "json")


def run(args: Namespace) -> None:
    {"try": _try, "token": _token}[args.action](args)


def _try(args: Namespace) -> None:
    device = devices.device_from(args.model, dict(args.set))
    headers = {name.lower(): value for name, value in args.header}
    message = Message(
        args.topic, _body(args.file), args.arrived or int(time.time()), False, headers
    )
    try:
        trial = devices.try_message(device, message)
    except InputError as error:
        raise InputError(str(error), args.file) from None
    times = [one.t or args.arrived for one in trial.samples]
    shown = [t and f"{datetime.fromtimestamp(t, UTC):%Y-%m-%dT%H:%M:%SZ}" for t in times]
    if args.json:
        samples = [
            {"time": t, **one.values, **({"faults": one.faults} if one.faults else {})}
            for t, one in zip(shown, trial.samples, strict=True)
        ]
        output.print_json({"model": device.model, "samples": samples})
    else:
        for t, one in zip(shown, trial.samples, strict=True):
            print(t or say("At the time of arrival"))
            rows = [["", name, f"{value:.10g}"] for name, value in one.values.items()]
            rows += [["", name, say("fault: {}", why)] for name, why in one.faults.items()]
            output.print_table(rows, "<<<")
    _advise(device, trial, args)


def _advise(device: Device, trial: Trial, args: Namespace) -> None:
    values = trial.samples[-1].values if trial.samples else {}
    if not trial.samples:
        output.note(say("This message measures nothing, read as a {}.", device.model))
        if not args.topic and not _body(args.file).lstrip().startswith(b"{"):
            output.note(say("A message that is only a value needs its --topic."))
        elif trial.looks_like:
            output.note(say("This table would read it:\n{}", trial.looks_like))
    if "distance_m" in values and device.mounting_height_m is None:
        output.note(say("The distance becomes a level with --set mounting_height_m=HEIGHT."))
    if values.get("power_w", 0) < 0 and device.model == "shelly":
        other = "negative" if device.generation == "positive" else "positive"
        output.note(say("If the turbine was generating, add --set generation={}.", other))


def _body(path: Path) -> bytes:
    """A message that was pasted into an editor may be saved in any encoding."""
    body = read_bytes(path, 2)
    try:
        return body if body[:1] in (b"\x78", b"\x1f") else decode(body, path).encode()
    except InputError:
        return body


def _token(args: Namespace) -> None:
    pond = load_site(args.site).pond(args.pond)
    device = devices.named_device(pond, args.device)
    with open_store(args.data, create=True) as db:
        token = devices.make_token(db, pond, device, replace=args.new)
    if args.json:
        output.print_json({"pond": pond.id, "device": device.id, "token": token})
    else:
        text = say(
            "Token:   {}\nPost to: {}\n"
            "It also serves as a Bearer token, and as an emoncms API key. It is not shown again.",
            token,
            f"http://GATEWAY:{listening.DEVICE_PORT}/device/{token}",
        )
        print(text)


def _pair(text: str) -> tuple[str, str]:
    key, equals, value = text.partition("=")
    if not (key and equals):
        raise ArgumentTypeError(f"{text} needs a name, then =, then a value")
    return key.strip(), value.strip()


def _time(text: str) -> int:
    if (t := unix_time(text, None)) is None or not is_plausible(t):
        raise ArgumentTypeError(f"{text} is not a time such as 2026-06-01T09:00+09:00")
    return int(t)
