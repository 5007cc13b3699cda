"""Run the real firmware against a broker, on simulated sensors and a fast clock."""

import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from tameike.language import mark, say
from tameike.site import load_site
from tameike_app import logins
from tameike_simulator.interpreter import TITLES
from tameike_simulator.node import run_node
from tameike_simulator.pond import SimulatedPond
from tameike_simulator.station import Station
from tameike_simulator.weather import Weather, generated_rain

_INTERVAL_S = 300
_SEED = 1


class Simulated(NamedTuple):
    pond: str
    node: str
    samples: int
    acknowledged: int
    interpreter: str
    summary: str
    complaint: str | None
    """Unless every sample was acknowledged."""


def simulate_node(
    site: Path,
    pond: str,
    node: str,
    *,
    broker: str,
    samples: int,
    timeout_s: int,
    secrets: Path | None = None,
    log: Callable[[str], None] = lambda _line: None,
) -> Simulated:
    """The samples end at the present. `log` gets the firmware's lines."""
    loaded = load_site(site)
    own, address = loaded.pond(pond), logins.broker(broker, secrets, f"{pond}/{node}")
    start = (int(time.time()) // _INTERVAL_S - samples + 1) * _INTERVAL_S
    weather = Weather(generated_rain(_SEED), loaded.timezone, _SEED)
    config = {
        "pond": pond,
        "node": node,
        "broker": address.for_node(),
        "interval_s": _INTERVAL_S,
        "send_every": 30,
        "timeout_s": min(3, timeout_s),
    }
    station = Station(SimulatedPond(own, weather, start, _SEED, all_year=True))
    outcome = run_node(station, config, samples=samples, patience_s=timeout_s, log=log)
    done, name = outcome.acknowledged, outcome.interpreter
    said = say(
        "{} of {} simulated samples acknowledged (firmware on {})", done, samples, TITLES[name]
    )
    cause = mark("gave up after {} s. Is `tameike run` connected to {}, with {} in its site file?")
    complaint = say(cause, timeout_s, address, pond) if done < samples else None
    return Simulated(pond, node, samples, done, name, said, complaint)
