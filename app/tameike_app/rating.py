"""Fit a rating curve to a file of gaugings."""

from dataclasses import dataclass, field, replace
from datetime import date
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tameike.files import writing
from tameike.files.tables import Hints
from tameike.language.errors import InputError
from tameike.physics.rating import PowerLaw, Segments
from tameike_analytics.rating.fit import Band, fit_rating, rms
from tameike_analytics.rating.gaugings import read_gaugings

MOST_SEGMENTS = 4


@dataclass(frozen=True)
class RatingRequest:
    file: Path
    segments: int | None = None
    quadratic: bool = False
    zero_m: float | None = None
    feet: bool = False
    unweighted: bool = False
    exclude: list[int] = field(default_factory=list)
    """Line numbers."""
    since: date | None = None
    station: str | None = None
    hints: Hints = field(default_factory=Hints)


class Segment(NamedTuple):
    a: float
    b: float
    zero_m: float
    above_m: float | None


class Outlier(NamedTuple):
    line: int
    stage_m: float
    flow_m3s: float
    curve_m3s: float


class FittedRating(NamedTuple):
    gaugings: int
    gauged_m: tuple[float, float]
    segments: list[Segment]
    weighted: bool
    rms_log_error: float
    weighted_rms_log_error: float
    loo_rms_log_error: float | None
    """With each gauging left out of its own fit."""
    outliers: list[Outlier]
    band: list[Band[float]]
    notes: list[str]
    toml: str
    """For the site file."""


def fit_gaugings(asked: RatingRequest, plot: Path | None = None) -> FittedRating:
    writing.check_output(plot, writing.PICTURES)
    hints = replace(asked.hints, units=[*asked.hints.units, *["ft", "cfs"] * asked.feet])
    gaugings = read_gaugings(asked.file, hints, asked.exclude, asked.station)
    count, exponent = (asked.segments or 1, 2.0) if asked.quadratic else (asked.segments, None)
    try:
        fit = fit_rating(
            gaugings, count, exponent=exponent, zero_m=asked.zero_m, weighted=not asked.unweighted
        )
    except InputError as error:
        raise InputError(str(error), asked.file) from None
    notes = gaugings.notes + fit.notes
    if plot:
        from tameike_analytics.rating.plot import rating_figure  # matplotlib is slow to import

        notes += writing.write_figure(plot, rating_figure(gaugings, fit))
    h, q, curve = gaugings.stage_m.tolist(), gaugings.flow_m3s.tolist(), fit.curve
    laws = zip(curve.laws, (None, *curve.breaks_m), strict=True)
    return FittedRating(
        len(h),
        (h[0], h[-1]),
        [Segment(law.a, law.b, law.zero_m, above_m) for law, above_m in laws],
        bool(np.ptp(fit.weights)),
        rms(fit.log_errors),
        rms(fit.weights * fit.log_errors),
        None if fit.loo_log_errors is None else rms(fit.loo_log_errors),
        [Outlier(gaugings.lines[n], h[n], q[n], curve.flow_m3s(h[n])) for n in fit.outliers],
        [Band(*row) for row in zip(*fit.band or (), strict=True)][::10],
        notes,
        _site_lines(curve, h[0], h[-1], asked),
    )


def _site_lines(curve: Segments, low_m: float, high_m: float, asked: RatingRequest) -> str:
    def keys(law: PowerLaw) -> list[str]:
        return [f"a = {law.a:.7g}", f"b = {law.b:.7g}", f"zero_m = {round(law.zero_m, 7)}"]

    lines = ["[[pond.rating]]", *[f"from = {asked.since}"] * bool(asked.since)]
    first, *upper = curve.laws
    if upper:
        lines += ["segments = [", f"  {{ {', '.join(keys(first))} }},"]
        for law, level_m in zip(upper, curve.breaks_m, strict=True):
            lines.append(f"  {{ above_m = {round(level_m, 7)}, {', '.join(keys(law))} }},")
        lines.append("]")
    elif asked.quadratic:
        lines += ['kind = "quadratic"', keys(first)[0], f"b = {round(-first.zero_m, 7)}"]
    else:
        lines += keys(first)
    return "\n".join([*lines, f"gauged_m = [{round(low_m, 7)}, {round(high_m, 7)}]", ""])
