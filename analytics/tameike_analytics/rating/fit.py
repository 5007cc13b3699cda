"""Choose a rating curve for some gaugings, and say how far it can be trusted."""

from dataclasses import dataclass, replace
from typing import Generic, NamedTuple, TypeVar

import numpy as np
import scipy

from tameike.language import mark, say, say_count
from tameike.language.errors import InputError
from tameike.physics.rating import Segments
from tameike_analytics.rating import search
from tameike_analytics.rating.gaugings import Gaugings
from tameike_analytics.rating.search import FEWEST_PER_SEGMENT, Floats, Shape, Solution

_MOST_CHOSEN = 3
_CLEAR_EVIDENCE = 2.0  # by how much a further segment must lower the BIC
_FINEST = 1e-3  # no gauging is better than this, so a smaller error earns no further segment
_USUAL_ERROR = 0.01  # a gauging within a few times this of the curve is never an outlier
_SMALL_SET = 15
_MOST_REFITS = 200
_OUTLIER_DEVIATIONS = 3.5

T = TypeVar("T")


class Band(NamedTuple, Generic[T]):
    """95% limits of the curve itself, and of a new gauging: at one stage, or as arrays."""

    stage_m: T
    flow_m3s: T
    low_m3s: T
    high_m3s: T
    gauging_low_m3s: T
    gauging_high_m3s: T


@dataclass(frozen=True)
class Fit:
    curve: Segments
    bic: float
    log_errors: Floats
    """log(gauged / curve) for each gauging."""
    weights: Floats
    """With a mean square of 1."""
    loo_log_errors: Floats | None
    """The same with each gauging left out of its own fit; None when there are too few."""
    outliers: list[int]
    band: Band[Floats] | None
    notes: list[str]


def rms(errors: Floats) -> float:
    return float(np.sqrt(np.mean(errors**2)))


def fit_rating(
    gaugings: Gaugings,
    segments: int | None = None,
    *,
    exponent: float | None = None,
    zero_m: float | None = None,
    weighted: bool = True,
) -> Fit:
    """`exponent` fixes every b, and `zero_m` the lowest segment's zero."""
    stage_m, log_q = gaugings.stage_m, np.log(gaugings.flow_m3s)
    _check(stage_m, log_q, segments or 1, 3 - (exponent is not None) - (zero_m is not None), zero_m)
    sigma = gaugings.relative_sigma if weighted else None
    counts = [segments] if segments else range(1, _MOST_CHOSEN + 1)
    chosen: Fit | None = None
    for count in counts:
        # Unasked, a segment is added only on twice as many gaugings as there are parameters.
        if chosen and len(stage_m) < 6 * count:
            break
        shape = Shape(float(stage_m[0]), count, exponent, zero_m)
        if found := _fit_shape(shape, stage_m, log_q, sigma):
            fit = _assess(shape, *found, stage_m, log_q)
            chosen = fit if chosen is None or _is_better(fit, chosen) else chosen
    assert chosen is not None  # _check saw to enough stages for the first count
    return chosen


def _is_better(fit: Fit, simpler: Fit) -> bool:
    """More segments must both explain the gaugings better and predict a left-out one better."""
    if fit.loo_log_errors is None or simpler.loo_log_errors is None:
        return False
    predicts = rms(fit.weights * fit.loo_log_errors) < rms(fit.weights * simpler.loo_log_errors)
    return predicts and fit.bic < simpler.bic - _CLEAR_EVIDENCE


def _assess(
    shape: Shape, bic: float, solution: Solution, weight: Floats, stage_m: Floats, log_q: Floats
) -> Fit:
    errors = log_q - shape.log_flow(solution.parameters, stage_m)
    spare = len(stage_m) - int(solution.free.sum())
    curve = shape.curve(solution.parameters)
    if spare < 1:
        note = say("There are too few gaugings to tell the curve's error. Gauge at another flow.")
        return Fit(curve, bic, errors, weight, None, [], None, [note, *_cautions(curve)])
    design = weight[:, None] * shape.jacobian(solution.parameters, stage_m)[:, solution.free]
    inverse = np.asarray(np.linalg.pinv(design, 1e-9), dtype=np.float64)
    leverage = np.minimum(_spread(shape, solution, inverse, stage_m) * weight * weight, 1 - 1e-9)
    if len(stage_m) > _MOST_REFITS:  # one gauging in so many barely moves the curve
        loo = errors / (1 - leverage)
    else:
        loo = _left_out_errors(shape, solution, stage_m, log_q, weight)
    band = _band(shape, solution, inverse, stage_m, spare)
    outliers = _outliers(weight * errors / np.sqrt(1 - leverage), spare)
    if shape.segments == 1 and len(stage_m) < _SMALL_SET:
        squares = float(np.sum(errors**2))
        outliers = _lone_blunder(shape, stage_m, log_q, squares, spare) if spare > 1 else []
    notes = _cautions(curve)
    if rms(errors) > 0.15:
        note = say("The gaugings scatter widely about the curve. Look at the plot before using it.")
        notes.append(note)
    return Fit(curve, bic, errors, weight, loo, outliers, band, notes)


def _check(
    stage_m: Floats, log_q: Floats, segments: int, unknowns: int, zero_m: float | None
) -> None:
    distinct = len(np.unique(stage_m))
    needed = max(2, unknowns) if segments == 1 else FEWEST_PER_SEGMENT * segments
    if distinct < needed:
        raise InputError(
            say_count(
                "{} segment needs gaugings at {} stages or more; there are {}",
                "{} segments need gaugings at {} stages or more; there are {}",
                *(segments, needed, distinct),
            )
        )
    if np.cov(stage_m, log_q)[0, 1] <= 1e-12:
        raise InputError(
            say("the flow does not rise with the stage; is it measured down from a mark?")
        )
    if zero_m is not None and not stage_m[0] - 5000 < zero_m < stage_m[0]:
        cause = say("--zero {:g} must be below the lowest gauging, {:g} m", zero_m, stage_m[0])
        raise InputError(cause)


def _fit_shape(
    shape: Shape, stage_m: Floats, log_q: Floats, sigma: Floats | None
) -> tuple[float, Solution, Floats] | None:
    """The Bayesian information criterion, the solution and the weights."""
    n = len(stage_m)
    weight = np.ones(n) if sigma is None else _weights(sigma, 0.0)
    solution = search.solve(shape, stage_m, log_q, weight)
    if solution is None:
        return None
    unknowns = int(solution.free.sum())
    if sigma is not None:
        for _ in range(5):
            errors = log_q - shape.log_flow(solution.parameters, stage_m)
            weight = _weights(sigma, _misfit(errors, sigma, max(n - unknowns, 1)))
            solution = search.polish(shape, solution, stage_m, log_q, weight)
    deviance = n * np.log(max(solution.squares / n, _FINEST**2)) - 2 * np.log(weight).sum()
    return float(deviance + unknowns * np.log(n)), solution, weight


def _weights(sigma: Floats, misfit: float) -> Floats:
    weight = 1 / np.hypot(sigma, misfit)
    return weight / rms(weight)


def _misfit(errors: Floats, sigma: Floats, spare: int) -> float:
    """The scatter that the gaugings' own uncertainty does not explain (Paule and Mandel).

    Without it a few very precise gaugings would drag a curve that cannot fit them all.
    """

    def excess(misfit: float) -> float:
        return float(np.sum(errors**2 / (sigma**2 + misfit**2))) - spare

    most = 1 + float(np.abs(errors).sum())
    return 0.0 if excess(0.0) <= 0 else float(scipy.optimize.brentq(excess, 0.0, most))


def _left_out_errors(
    shape: Shape, solution: Solution, stage_m: Floats, log_q: Floats, weight: Floats
) -> Floats:
    errors = np.empty(len(stage_m))
    for index in range(len(stage_m)):
        others = np.where(np.arange(len(stage_m)) == index, 0.0, weight)
        refit = search.polish(shape, solution, stage_m, log_q, others)
        errors[index] = (log_q - shape.log_flow(refit.parameters, stage_m))[index]
    return errors


def _spread(shape: Shape, solution: Solution, inverse: Floats, stage_m: Floats) -> Floats:
    """The variance of log Q at each stage, in units of one gauging's."""
    sensitivity = shape.jacobian(solution.parameters, stage_m)[:, solution.free] @ inverse
    return np.asarray(np.sum(sensitivity**2, axis=1))


def _band(
    shape: Shape, solution: Solution, inverse: Floats, stage_m: Floats, spare: int
) -> Band[Floats]:
    stages = np.linspace(stage_m[0], stage_m[-1], 101)
    centre = shape.log_flow(solution.parameters, stages)
    spread = _spread(shape, solution, inverse, stages)
    reach = float(scipy.special.stdtrit(spare, 0.975)) * np.sqrt(solution.squares / spare)
    own, new = (np.minimum(reach * np.sqrt(spread + extra), 20) for extra in (0, 1))
    return Band(stages, *np.exp([centre, centre - own, centre + own, centre - new, centre + new]))


def _outliers(scaled_errors: Floats, spare: int) -> list[int]:
    """Judged against the median error, which a few outliers cannot inflate."""
    typical = max(1.4826 * float(np.median(np.abs(scaled_errors))), _USUAL_ERROR)
    by_chance = float(scipy.special.stdtrit(spare, 1 - 0.025 / len(scaled_errors)))
    limit = max(_OUTLIER_DEVIATIONS, by_chance)
    return [int(index) for index in np.flatnonzero(np.abs(scaled_errors) > limit * typical)]


def _lone_blunder(
    shape: Shape, stage_m: Floats, log_q: Floats, squares: float, spare: int
) -> list[int]:
    """In a small set one blunder bends the whole curve, so each gauging is tried left out."""
    trials = []
    for index in range(len(stage_m)):
        h, q = np.delete(stage_m, index), np.delete(log_q, index)
        own = replace(shape, lowest_m=float(h[0]))
        found = search.solve(own, h, q, np.ones(len(h))) if np.ptp(h) else None
        trials.append(found.squares if found else np.inf)
    best = int(np.argmin(trials))
    scatter = max(np.sqrt(trials[best] / (spare - 1)), _USUAL_ERROR)
    limit = min(float(scipy.special.stdtrit(spare - 1, 1 - 0.005 / len(stage_m))), 12)
    miss = np.sqrt(max(squares - trials[best], 0))
    return [best] if miss > max(limit, _OUTLIER_DEVIATIONS) * scatter else []


def _cautions(curve: Segments) -> list[str]:
    caution = mark(
        "An exponent of {:.2f} is unusual for a channel (1.3 to 3 is usual). Do not trust "
        "the curve outside the gauged range."
    )
    return [say(caution, law.b) for law in curve.laws if not 1.01 <= law.b <= 4][:1]
