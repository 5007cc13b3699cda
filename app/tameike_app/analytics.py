"""Run the analytics service without a gateway: for one round, or until it is stopped."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

from tameike.language import speaking
from tameike.language.retelling import retell
from tameike.site import load_site
from tameike.store import open_store
from tameike_analytics.service import Analytics
from tameike_app.services import Services


class Round(NamedTuple):
    days: int
    forecasts: int
    notes: list[str]


def catch_up(site_file: Path, data: Path) -> Round:
    analytics = Analytics(load_site(site_file))
    with open_store(data) as db, speaking("en"):  # as the service does, for what it stores
        days, forecasts, problems = analytics.update(db)
    return Round(days, forecasts, [retell(problem) for problem in problems])


def run_analytics(site_file: Path, data: Path, started: Callable[[], object]) -> None:
    analytics = Analytics(load_site(site_file))
    with Services() as services:
        services.start(partial(analytics.run, data))
        started()
        services.wait()
