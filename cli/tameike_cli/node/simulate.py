"""Run the real firmware on simulated sensors and a fast clock.

Its samples are five minutes apart and end at the present. The pond irrigates
whatever the season. Exits 0 once the gateway has acknowledged them all.
"""

import sys
import time
from argparse import ArgumentParser, Namespace

from tameike.language import say
from tameike.site import load_site
from tameike_cli import logins, output, values
from tameike_cli.options import option, shared
from tameike_simulator.interpreter import TITLES
from tameike_simulator.node import run_node
from tameike_simulator.pond import SimulatedPond
from tameike_simulator.station import Station
from tameike_simulator.weather import Weather, generated_rain

_INTERVAL_S = 300
_SEED = 1


def configure(parser: ArgumentParser) -> None:
    shared(parser, "site", "pond")
    option(parser, "--broker mqtt://HOST:PORT", "the broker", required=True)
    option(
        parser,
        "--samples N",
        "how many samples to take",
        values.whole_number(1, 400_000),
        required=True,
    )
    option(parser, "--node NAME", "its name (default: sim)", values.name, default="sim")
    option(
        parser,
        "--timeout SECONDS",
        "give up after this long with no acknowledgement (default: 45)",
        values.whole_number(1, 86_400),
        default=45,
    )
    logins.add_secrets(parser)
    shared(parser, "json")


def run(args: Namespace) -> int:
    site = load_site(args.site)
    pond, broker = site.pond(args.pond), logins.broker(args, f"{args.pond}/{args.node}")
    start = (int(time.time()) // _INTERVAL_S - args.samples + 1) * _INTERVAL_S
    weather = Weather(generated_rain(_SEED), site.timezone, _SEED)
    config = {
        "pond": pond.id,
        "node": args.node,
        "broker": broker.for_node(),
        "interval_s": _INTERVAL_S,
        "send_every": 30,
        "timeout_s": min(3, args.timeout),
    }
    outcome = run_node(
        Station(SimulatedPond(pond, weather, start, _SEED, all_year=True)),
        config,
        samples=args.samples,
        patience_s=args.timeout,
        log=lambda line: print(f"node: {line}", file=sys.stderr),
    )
    if args.json:
        done = {"acknowledged": outcome.acknowledged, "interpreter": outcome.interpreter}
        output.print_json({"pond": pond.id, "node": args.node, "samples": args.samples, **done})
    else:
        print(
            say(
                "{} of {} simulated samples acknowledged (firmware on {})",
                outcome.acknowledged,
                args.samples,
                TITLES[outcome.interpreter],
            )
        )
    if outcome.acknowledged < args.samples:
        print(
            f"tameike: gave up after {args.timeout} s. Is `tameike run` connected to {broker}, "
            f"with {pond.id} in its site file?",
            file=sys.stderr,
        )
        return 1
    return 0
