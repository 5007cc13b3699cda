"""Fit the model to a hydrograph and its duration curve together, by a seeded search."""

import itertools
import math
import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from datetime import date, datetime, time
from typing import NamedTuple

import numpy as np
from scipy.optimize import Bounds, differential_evolution

from tameike.language import say
from tameike.language.errors import InputError
from tameike.site.days import YEAR_H
from tameike_analytics.runoff import skill
from tameike_analytics.runoff.kernels import Floats
from tameike_analytics.runoff.series import Series
from tameike_analytics.runoff.skill import Skill
from tameike_analytics.runoff.tank import Forcing, Snow, Soil, State, Tank, TankModel, simulate

GENERATIONS, _POPULATION = 200, 64
FEWEST_DAYS = 20
_LOG_WEIGHT, _DURATION_WEIGHTS = 0.15, np.array([0.5, 2.0, 0.5, 0.1])
_PRIOR_DAYS = 1.0  # how many days' worth of misfit a parameter at the far end of its range costs
# Each range is searched by its logarithm, but for those that reach 0. After it, where a short
# record is drawn to: Table 2, or for what the paper lacks, no effect or a usual value.
_Ranges = dict[str, tuple[float, float, float]]
_RANGES: _Ranges = {
    "top_tau_h": (1.5, 600, 38.5),
    "top_share": (0.01, 1, 0.62),
    "flood_share": (0.02, 1, 0.79),
    "top_mm": (0.5, 200, 47),
    "flood_mm": (1, 300, 61),
    "middle_tau": (1, 40, 1),
    "middle_share": (0.01, 1, 0.88),
    "middle_mm": (0.1, 200, 11.2),
    "bottom_tau": (1, 100, 4.5),
    "bottom_share": (0.002, 1, 0.53),
    "bottom_mm": (0.1, 300, 4.5),
}
_WITHOUT_CONDITIONS: _Ranges = {"middle_tau": (0.05, 40, 0.76), "bottom_tau": (0.1, 100, 4.5)}
_BEYOND_THE_PAPER: _Ranges = {"rain_factor": (0.6, 1.6, 1), "lag_h": (0, 36, 0)}
_SOIL: _Ranges = {"soil_mm": (10, 1500, 200), "evaporation_factor": (0.4, 1.8, 1)}
_SNOW: _Ranges = {"below_c": (-3, 4, 0.5), "melt": (0.8, 12, 3.5), "spread_c": (0, 8, 2)}
_MARGIN = 0.999  # the conditions are strict inequalities, and the file has six digits


class Calibrated(NamedTuple):
    model: TankModel
    calibration: Skill
    validation: Skill
    runoff_mm: Floats


@dataclass(frozen=True)
class Space:
    """The models that may be tried, each as a point in a unit cube."""

    forcing: Forcing
    conditions: bool = True
    plain: bool = False
    """The paper's three tanks and nothing more."""

    @property
    def ranges(self) -> _Ranges:
        found = _RANGES | ({} if self.conditions else _WITHOUT_CONDITIONS)
        if not self.plain:
            found = found | _BEYOND_THE_PAPER | (_SOIL if self.forcing.pet_mm is not None else {})
            found = found | (_SNOW if self.forcing.temperature_c is not None else {})
        return found

    def usual(self) -> Floats:
        point = [
            math.log(usual / low, high / low) if low > 0 else (usual - low) / (high - low)
            for low, high, usual in self.ranges.values()
        ]
        return np.array(point)

    def model(self, point: Floats) -> TankModel:
        at = {
            name: low * (high / low) ** x if low > 0 else low + (high - low) * x
            for (name, (low, high, _)), x in zip(self.ranges.items(), point.tolist(), strict=True)
        }
        # τ₁/τ₀, which condition 3 holds under a half.
        most = _MARGIN * (0.5 if self.conditions else 1)
        tanks, tau_h = [], at["top_tau_h"]
        for name in ("top", "middle", "bottom"):
            tau_h *= at.get(f"{name}_tau", _MARGIN) / _MARGIN  # condition 5
            ratio = most * at[f"{name}_share"]
            outlets = [(at[f"{name}_mm"], (1 - ratio) / tau_h)]
            if name == "top":
                flood = _MARGIN * at["flood_share"] / (2 - ratio if self.conditions else 1)  # τ₂/τ₁
                outlets.append((at["top_mm"] + at["flood_mm"], (1 / flood - 1) / tau_h))
            tanks.append(Tank(ratio / tau_h, tuple((mm, min(rate, 20)) for mm, rate in outlets)))
        return TankModel(
            tanks[0],
            tanks[1],
            tanks[2],
            at.get("rain_factor", 1),
            at.get("lag_h", 0),
            Soil(at["soil_mm"], at["evaporation_factor"]) if "soil_mm" in at else None,
            Snow(at["below_c"], at["melt"], at["spread_c"]) if "melt" in at else None,
        )


def split_step(series: Series, day: date | None) -> int:
    """The first step to hold out: that day's, or else the middle one of those measured."""
    steps = len(series.forcing.rain_mm)
    if day is None:
        measured = np.flatnonzero(np.isfinite(series.flow_mm if series.flow_mm is not None else []))
        return int(measured[len(measured) // 2]) if len(measured) else steps // 2
    if not 0 < (split := series.step_at(datetime.combine(day, time()))) < steps:
        first, last = series.start.date(), (series.start + steps * series.step).date()
        raise InputError(say("--split must lie within the record, {} to {}", first, last))
    return split


def calibrate(
    series: Series, split: int, space: Space, seed: int, progress: Callable[[int, int], object]
) -> Calibrated:
    """Only the flows before step `split` are seen by the search."""
    forcing, measured = series.forcing, series.flow_mm
    assert measured is not None
    warm_up = min(round(YEAR_H / forcing.step_h), split // 5)
    fitted, held_out = measured[:split].copy(), measured.copy()
    fitted[:warm_up] = held_out[:split] = np.nan
    for name, flows in ((say("before the split"), fitted), (say("after the split"), held_out)):
        days = skill.daily_sums(flows, series.steps_a_day, min(series.first_midnight, len(flows)))
        if (count := int(np.isfinite(days).sum())) < FEWEST_DAYS:
            raise InputError(say("{} whole days {} have a flow; {} must", count, name, FEWEST_DAYS))
        if not (np.nanstd(flows) and np.nanmean(flows) > 0):
            raise InputError(say("the flow {} never changes, or is nothing", name))
    misfit, early, usual = _misfit(series, fitted), forcing.part(slice(split)), space.usual()
    pull = _PRIOR_DAYS * series.steps_a_day / np.isfinite(fitted).sum()

    def cost(point: Floats) -> float:
        runoff_mm = _run(space.model(point), early, warm_up)
        return misfit(runoff_mm) + float(pull * np.square(point - usual).sum())

    def advance(*_: object) -> None:
        progress(next(generations), GENERATIONS)

    random, generations = np.random.default_rng(seed), itertools.count(1)
    with ThreadPoolExecutor(workers := min(os.cpu_count() or 1, 8)) as pool:

        def costs(points: Floats) -> Floats:
            shares = np.array_split(points.T, workers)
            return np.concatenate(list(pool.map(lambda share: list(map(cost, share)), shares)))

        found = differential_evolution(
            costs,  # type: ignore[arg-type]  # the stubs lack the vectorized form
            Bounds(np.zeros(len(usual)), np.ones(len(usual))),
            strategy="currenttobest1bin",
            init=np.vstack([usual, random.random((_POPULATION - 1, len(usual)))]),
            maxiter=GENERATIONS,
            mutation=(0.4, 0.9),
            recombination=0.9,
            tol=0,
            polish=False,
            vectorized=True,
            updating="deferred",
            rng=random,
            callback=advance,
        )
    model = _with_usual_months(space.model(found.x), forcing)
    runoff_mm, cut = _run(model, forcing, warm_up), (series.steps_a_day, series.first_midnight)
    scores = skill.skill(runoff_mm[:split], fitted, *cut), skill.skill(runoff_mm, held_out, *cut)
    return Calibrated(model, *scores, runoff_mm)


def _run(model: TankModel, forcing: Forcing, warm_up: int) -> Floats:
    """A warm-up of under a year is gone through twice, to fill the slow tanks."""
    state = State()
    if warm_up * forcing.step_h < YEAR_H:
        simulate(model, forcing.part(slice(warm_up)), state)
    return simulate(model, forcing, state).runoff_mm


def _misfit(series: Series, measured: Floats) -> Callable[[Floats], float]:
    """1 − NSE, with a part for the days' logarithms and one for the four duration flows."""
    seen, cut = np.isfinite(measured), (series.steps_a_day, series.first_midnight)
    flows, days = measured[seen], skill.daily_sums(measured, *cut)
    whole, variance = np.isfinite(days), flows.var()
    # So that a dry river has a logarithm; more where a noisy record goes under 0.
    floor = 0.02 * flows.mean() * series.steps_a_day - 2 * min(0, days[whole].min())
    logs = np.log(days[whole] + floor)
    curve, log_variance = skill.duration_flows(logs), max(logs.var(), 1e-9)

    def misfit(runoff_mm: Floats) -> float:
        ours = np.log(skill.daily_sums(runoff_mm, *cut)[whole] + floor)
        return float(
            np.square(runoff_mm[seen] - flows).mean() / variance
            + _LOG_WEIGHT * np.square(ours - logs).mean() / log_variance
            + _DURATION_WEIGHTS @ np.square(skill.duration_flows(ours) - curve)
        )

    return misfit


def _with_usual_months(model: TankModel, forcing: Forcing) -> TankModel:
    def monthly(values: Floats | None, scale: float = 1) -> tuple[float, ...]:
        assert values is not None
        present = np.unique(forcing.months)
        means = [values[forcing.months == month].mean() * scale for month in present]
        return tuple(np.interp(range(12), present, means, period=12).round(2).tolist())

    soil, snow, a_day = model.soil, model.snow, 24 / forcing.step_h
    return replace(
        model,
        soil=soil and soil._replace(usual_mm_per_day=monthly(forcing.pet_mm, a_day)),
        snow=snow and snow._replace(usual_c=monthly(forcing.temperature_c)),
    )
