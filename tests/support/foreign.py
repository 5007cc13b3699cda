"""Seasons from ../shared/trials/world.py, whose pond and keeper share no code with Tameike."""

import csv
import io
from datetime import date, datetime
from functools import cache
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import numpy as np

from tameike.physics.measurements import Measured
from tameike.records.samples import Observation
from tameike.site import Pond, load_site
from tests.support.keepers import DAY, HOUR, KEEPERS

WORLD_FILE = Path(__file__).parents[3] / "shared/trials/world.py"


class Season(NamedTuple):
    pond: Pond
    zone: Any
    samples: list[Observation]
    rain_mm: dict[date, float] | None
    """From the far gauge, if that is the one in use."""
    began: int | None
    """When the fault did."""
    truth: dict[str, Any]


@cache
def world():
    spec = spec_from_file_location("world", WORLD_FILE)
    spec.loader.exec_module(module := module_from_spec(spec))
    return module


def season(seed, gauge="node", fault=None, keeper="world"):
    habits = {} if keeper == "world" else {"keeper": KEEPERS[keeper]}
    made = world().season(seed, gauge, fault, **habits)
    with TemporaryDirectory() as folder:
        for name, text in (("site.toml", made.site), ("rain.csv", made.rain)):
            Path(folder, name).write_text(text, "utf-8")
        site = load_site(Path(folder, "site.toml"))
    samples = [
        Observation(
            _seconds(row.pop("time")), "n1", Measured(**{k: float(v) for k, v in row.items()})
        )
        for row in csv.DictReader(io.StringIO(made.readings))
    ]
    far = list(csv.reader(io.StringIO(made.rain)))[1:]
    rain_mm = {date.fromisoformat(day): float(mm) for day, mm in far} if gauge == "far" else None
    began = _seconds(made.faults[0]["began"]) if fault else None
    return Season(site.pond("p"), site.timezone, samples, rain_mm, began, made.truth)


def onsets(made, count, length, seed):
    """Indices of samples at which a fault may begin, with `length` samples unbroken from there.

    As in the world: on days 25 to 65, from 9 to 15 o'clock, with water running for two hours and
    no rain for six on either side.
    """
    flow, rain = made.truth["flow"], made.truth["rain"]
    start = _seconds(f"{made.truth['time'][0]}+09:00")
    steps = (np.array([one.t for one in made.samples]) - start) // 300
    is_calm = np.convolve(rain, np.ones(12 * HOUR), "same") == 0
    is_running = np.roll(flow, -2 * HOUR) * flow * np.roll(flow, 2 * HOUR) > 0
    fit = (is_calm & is_running)[steps] & (steps > 25 * DAY) & (steps < 65 * DAY)
    fit &= (abs(steps % DAY - 12 * HOUR) < 3 * HOUR) & (np.roll(steps, -length) - steps == length)
    return sorted(np.random.default_rng(seed).permutation(np.flatnonzero(fit))[:count].tolist())


def _seconds(text):
    return int(datetime.fromisoformat(text).timestamp())
