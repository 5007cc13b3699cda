"""Least squares for a continuous, segmented power law, in the logarithm of flow.

    log Q = c + Σ bₖ log(1 + xₖ / dₖ)

xₖ is how far the stage has risen into segment k, and dₖ is the depth from that segment's zero to
its foot. Written so, the segments cannot fail to join. The first foot is the lowest gauging.
"""

from dataclasses import dataclass
from itertools import combinations, pairwise, product

import numpy as np
import scipy  # which loads its slow parts only when they are used
from numpy.typing import NDArray

from tameike.physics.rating import PowerLaw, Segments

Floats = NDArray[np.float64]

FEWEST_PER_SEGMENT = 4
_DEPTH_SHARES = (1e-4, 30.0)  # of the gauged range, for dₖ
_EXPONENTS = (0.1, 10.0)
_SEGMENT_EXPONENTS = (1.0, 5.0)  # a short segment says little, so it is held to the physical
_STARTS = 12


@dataclass(frozen=True)
class Shape:
    """What is fixed. The parameters are c, every b, every log d, and then the breaks."""

    lowest_m: float
    segments: int
    exponent: float | None = None
    zero_m: float | None = None

    def parts(self, parameters: Floats) -> tuple[Floats, Floats, Floats]:
        """The exponent, depth and foot of each segment."""
        k = self.segments
        feet = np.append(self.lowest_m, parameters[1 + 2 * k :])
        return parameters[1 : 1 + k], np.exp(parameters[1 + k : 1 + 2 * k]), feet

    def log_flow(self, parameters: Floats, stage_m: Floats) -> Floats:
        exponents, depths, feet = self.parts(parameters)
        return np.asarray(parameters[0] + np.log(_ratios(stage_m, depths, feet)) @ exponents)

    def jacobian(self, parameters: Floats, stage_m: Floats) -> Floats:
        exponents, depths, feet = self.parts(parameters)
        ratios = _ratios(stage_m, depths, feet)
        slopes = exponents / (depths * ratios)
        by_break = (stage_m[:, None] > feet[1:]) * (slopes[:, :-1] - slopes[:, 1:])
        by_depth = exponents * (1 / ratios - 1)
        return np.column_stack([np.ones_like(stage_m), np.log(ratios), by_depth, by_break])

    def curve(self, parameters: Floats) -> Segments:
        exponents, depths, feet = self.parts(parameters)
        scales = np.exp(self.log_flow(parameters, feet)) / depths**exponents
        laws = tuple(
            PowerLaw(a=float(a), b=float(b), zero_m=float(zero_m))
            for a, b, zero_m in zip(scales, exponents, feet - depths, strict=True)
        )
        return Segments(laws, tuple(map(float, feet[1:])))


@dataclass(frozen=True)
class Solution:
    parameters: Floats
    low: Floats
    high: Floats
    squares: float = np.inf

    @property
    def free(self) -> NDArray[np.bool_]:
        return self.low < self.high


def _ratios(stage_m: Floats, depths: Floats, feet: Floats) -> Floats:
    """1 + xₖ / dₖ for each stage and segment."""
    floors, tops = np.append(-np.inf, feet[1:]), np.append(feet[1:], np.inf)
    return np.asarray(1 + (np.clip(stage_m[:, None], floors, tops) - feet) / depths)


def polish(
    shape: Shape, start: Solution, stage_m: Floats, log_q: Floats, weight: Floats
) -> Solution:
    """The nearest minimum to `start`, within its bounds."""
    free = start.free

    def whole(values: Floats) -> Floats:
        parameters = start.parameters.copy()
        parameters[free] = values
        return parameters

    def residuals(values: Floats) -> Floats:
        return weight * (shape.log_flow(whole(values), stage_m) - log_q)

    def jacobian(values: Floats) -> Floats:
        return weight[:, None] * shape.jacobian(whole(values), stage_m)[:, free]

    result = scipy.optimize.least_squares(
        residuals,
        start.parameters[free],
        jacobian,
        bounds=(start.low[free], start.high[free]),
        x_scale="jac",
        ftol=1e-12 if shape.segments == 1 else 1e-6,
        max_nfev=200,
    )
    return Solution(whole(result.x), start.low, start.high, 2 * float(result.cost))


def solve(shape: Shape, stage_m: Floats, log_q: Floats, weight: Floats) -> Solution | None:
    """The best minimum found from a grid of breaks and zeros; None if no breaks fit the stages."""
    ways = _cuts(stage_m, shape.segments)
    starts = [_start(shape, cuts, stage_m, log_q, weight) for cuts in ways]
    best = sorted(starts, key=lambda start: start.squares)[:_STARTS]
    polished = (polish(shape, start, stage_m, log_q, weight) for start in best)
    return min(polished, key=lambda solution: solution.squares, default=None)


def _cuts(stage_m: Floats, segments: int) -> list[tuple[int, ...]]:
    """Ways to part the distinct stages, as the index at which each upper segment starts."""
    count = len(np.unique(stage_m))
    if segments == 1:
        return [()]
    places = np.linspace(FEWEST_PER_SEGMENT, count - FEWEST_PER_SEGMENT, 72 // segments**2 * 2)
    return [
        cuts
        for cuts in combinations(sorted({round(place) for place in places}), segments - 1)
        if all(b - a >= FEWEST_PER_SEGMENT for a, b in pairwise((0, *cuts, count)))
    ]


def _start(
    shape: Shape, cuts: tuple[int, ...], stage_m: Floats, log_q: Floats, weight: Floats
) -> Solution:
    """For given breaks and depths the rest is linear, so many depths can be tried."""
    k, stages = shape.segments, np.unique(stage_m)
    span_m = stages[-1] - stages[0]
    feet = np.array([stages[0], *((stages[cut - 1] + stages[cut]) / 2 for cut in cuts)])
    # A break may slide as far as leaves each side its fewest gaugings.
    spare = [(b - a - FEWEST_PER_SEGMENT) // 2 for a, b in pairwise((0, *cuts, len(stages)))]
    exponents = _EXPONENTS if k == 1 else _SEGMENT_EXPONENTS
    bounds = np.array(
        [
            (-np.inf, np.inf),
            *[exponents if shape.exponent is None else (shape.exponent,) * 2] * k,
            *[np.log(span_m * np.array(_DEPTH_SHARES))] * k,
            *((stages[c - 1 - spare[i]], stages[c + spare[i + 1]]) for i, c in enumerate(cuts)),
        ]
    )
    if shape.zero_m is not None:
        bounds[1 + k] = np.log(stages[0] - shape.zero_m)
    low, high = bounds.T
    shares = np.geomspace(*_DEPTH_SHARES, 60) if k == 1 else (0.02, 0.12, 0.7)
    trials = []
    for chosen in product(shares, repeat=k):
        log_depths = np.clip(np.log(span_m * np.array(chosen)), *bounds[1 + k : 1 + 2 * k].T)
        basis = np.log(_ratios(stage_m, np.exp(log_depths), feet))
        design = weight[:, None] * np.column_stack([np.ones_like(stage_m), basis])
        b = np.clip(np.linalg.lstsq(design, weight * log_q)[0][1:], *bounds[1 : 1 + k].T)
        c = np.average(log_q - basis @ b, weights=weight**2)
        squares = float(np.sum((weight * (log_q - c - basis @ b)) ** 2))
        trials.append(Solution(np.concatenate([[c], b, log_depths, feet[1:]]), low, high, squares))
    return min(trials, key=lambda trial: trial.squares)
