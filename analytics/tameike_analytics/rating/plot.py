"""A rating curve over its gaugings, with the errors below."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FormatStrFormatter, NullFormatter

from tameike.language import say
from tameike_analytics.chart_style import ALARM, GRID, INK, WATER, new_figure
from tameike_analytics.rating.fit import Fit
from tameike_analytics.rating.gaugings import Gaugings


def rating_figure(gaugings: Gaugings, fit: Fit) -> Figure:
    figure = new_figure(7.5, 7)
    top, bottom = figure.subplots(2, sharex=True, height_ratios=(5, 2))
    stage_m, flow_m3s = gaugings.stage_m, gaugings.flow_m3s
    percent = 100 * np.expm1(fit.log_errors)
    if band := fit.band:
        for low, high, alpha, label in (
            (band.gauging_low_m3s, band.gauging_high_m3s, 0.12, say("95% of new gaugings")),
            (band.low_m3s, band.high_m3s, 0.3, say("95% band of the curve")),
        ):
            shade = {"color": WATER, "alpha": alpha, "linewidth": 0}
            top.fill_between(band.stage_m, low, high, label=label, **shade)
            limits = (100 * (limit / band.flow_m3s - 1) for limit in (low, high))
            bottom.fill_between(band.stage_m, *limits, **shade)
    stages = np.linspace(stage_m[0], stage_m[-1], 400)
    curve_m3s = [fit.curve.flow_m3s(h) for h in stages]
    top.plot(stages, curve_m3s, color=WATER, label=say("Rating curve"))
    sigma = gaugings.relative_sigma
    dots = {"fmt": "o", "markersize": 3.5, "color": INK, "elinewidth": 0.8}
    top.errorbar(stage_m, flow_m3s, label=say("Gaugings"), **dots)
    bottom.errorbar(stage_m, percent, None if sigma is None else 100 * sigma, **dots)
    bottom.axhline(0, color=WATER)
    for axes, heights in ((top, flow_m3s), (bottom, percent)):
        axes.grid(color=GRID)
        axes.set_axisbelow(True)
        for level_m in fit.curve.breaks_m:
            axes.axvline(level_m, color=INK, linestyle=":", linewidth=1)
        for index in fit.outliers:
            point = (stage_m[index], heights[index])
            axes.plot(*point, "o", color=ALARM)
            label = say("line {}", gaugings.lines[index])
            axes.annotate(
                label, point, (0, 6), textcoords="offset points", ha="center", color=ALARM
            )
    top.set(ylabel=say("Flow (m³/s)"))
    if flow_m3s.max() > 20 * flow_m3s.min():
        top.set_yscale("log")
        top.yaxis.set(major_formatter=FormatStrFormatter("%g"), minor_formatter=NullFormatter())
    top.legend(loc="lower right", frameon=False)
    bottom.set(xlabel=say("Stage (m)"), ylabel=say("Off the curve (%)"))
    bottom.ticklabel_format(axis="x", useOffset=False)
    return figure
