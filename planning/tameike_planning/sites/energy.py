"""Each site's annual energy, from a record of rain through the tank model."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from tameike.files.rain import DailyRain
from tameike.language import say
from tameike.language.errors import InputError
from tameike.site.days import ONE_DAY, YEAR_H, days_between
from tameike_analytics.runoff.daily import daily_flow_mm
from tameike_analytics.runoff.series import m3s_per_mm
from tameike_analytics.runoff.tank import TankModel
from tameike_planning.plant.duration import Scheme, annual, best_design_flow_m3s
from tameike_planning.sites.pairs import Rules, pipe_diameter_m, pipe_resistance_s2m5
from tameike_planning.sites.sites import Site
from tameike_planning.terrain.grid import Floats

LEAST_CAPACITY_FACTOR = 0.6
_FEWEST_DAYS = 350
_POINTS = 730


def flow_duration_m3s_km2(model: TankModel, rain: DailyRain, file: Path) -> Floats:
    """Flows from 1 km², each for an equal share of the days whose rain is known."""
    known = [day in rain.complete for day in days_between(rain.first, rain.last)]
    if sum(known) < _FEWEST_DAYS:
        cause = say("has {} whole days of rain; annual energy needs a year", sum(known))
        raise InputError(cause, file)
    flows_m3s = daily_flow_mm(model, rain)[known] * m3s_per_mm(1, ONE_DAY)
    return np.quantile(flows_m3s, (np.arange(_POINTS) + 0.5) / _POINTS)


def with_energy(
    sites: Sequence[Site], flows_m3s_km2: Floats, maintenance_m3s_km2: float, rules: Rules
) -> list[Site]:
    """Flow scales with the catchment, so one design flow for each km² serves every site."""
    unit = Scheme(gross_head_m=1, efficiency=rules.efficiency, maintenance_m3s=maintenance_m3s_km2)
    design_m3s_km2 = best_design_flow_m3s(flows_m3s_km2, unit, LEAST_CAPACITY_FACTOR)
    rated = []
    for site in sites:
        design_m3s = design_m3s_km2 * site.catchment_km2
        diameter_m = pipe_diameter_m(design_m3s, rules)
        scheme = replace(
            unit,
            gross_head_m=site.head_m,
            design_flow_m3s=design_m3s,
            maintenance_m3s=maintenance_m3s_km2 * site.catchment_km2,
            resistance_s2m5=pipe_resistance_s2m5(site.distance_m, diameter_m),
        )
        _, kw, kwh, *_ = annual(flows_m3s_km2 * site.catchment_km2, scheme)
        rated.append(replace(site, design_flow_m3s=design_m3s, rated_kw=kw, annual_kwh=kwh))
    return rated


def remarks(rated: Sequence[Site], rules: Rules, *, local_model: bool) -> Iterator[str]:
    yield say(
        "Rated power and annual energy come from the rain, not from the paper's flow. They are "
        "after pipe loss, at an efficiency of {:.0%}.",
        rules.efficiency,
    )
    aim = LEAST_CAPACITY_FACTOR
    if any((site.annual_kwh or 0) < aim * (site.rated_kw or 0) * YEAR_H for site in rated):
        yield say(
            "The river is too often dry for a capacity factor of {:.0%}, so each turbine is the "
            "largest that keeps that share of the best factor.",
            aim,
        )
    else:
        yield say("Each turbine is the largest that keeps a capacity factor of {:.0%}.", aim)
    if not local_model:
        yield say("The tank model is the Mugi River's; --tank gives a local one.")
