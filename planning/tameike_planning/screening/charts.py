"""The paper's two charts: the decision lines (its Figure 4), and flow against head (Figure 5)."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FormatStrFormatter, NullFormatter

from tameike.files.rain import DailyRain
from tameike.language import mark, say
from tameike.physics import hydraulics
from tameike.site import Pond
from tameike.site.intake import Intake
from tameike_analytics.chart_style import ALARM, GRID, POWER, WATER, new_figure
from tameike_analytics.pond import estimate
from tameike_analytics.pond.pond_arrays import Floats
from tameike_planning.screening.screen import UNCLASSED, Screened, register_pond, safe_shares

_STYLES = {
    mark("continuous"): (WATER, "^"),
    mark("either"): ("#7a5ea8", "s"),
    mark("intermittent"): (POWER, "o"),
    UNCLASSED: ("#8a9a9f", "."),
}
_MOST_LABELS = 40


def decision_lines(rain: DailyRain, years: Sequence[int], inflow_indices: Floats) -> Floats:
    """The supply index at which the class changes, for each inflow index: wet year, then dry."""
    calendar = estimate.season_calendar(Intake(mode="continuous"), rain, years)
    inflow = np.tile(inflow_indices, 2)
    dry_line = np.arange(len(inflow)) >= len(inflow_indices)
    low, high = np.zeros(len(inflow)), np.full(len(inflow), 4.0)
    for _ in range(12):
        middle = (low + high) / 2
        ponds = [
            register_pond(1e5, 10, 100 / 10**i, 1e4 / 10**s)
            for i, s in zip(inflow, middle, strict=True)
        ]
        shares = np.array(safe_shares(ponds, calendar))
        enough = np.where(dry_line, shares >= estimate.SAFE_SHARE, shares > estimate.UNSAFE_SHARE)
        low, high = np.where(enough, low, middle), np.where(enough, middle, high)
    return high.reshape(2, -1)


def screening_figure(ponds: Sequence[Screened], rain: DailyRain, years: Sequence[int]) -> Figure:
    figure = new_figure(12, 5.5)
    left, right = figure.subplots(1, 2)
    inflow = np.linspace(0.2, 3.5, 34)
    wet, dry = decision_lines(rain, years, inflow)
    left.plot(wet, inflow, color=ALARM, label=say("Just enough in the 1-in-5 wet year"))
    left.plot(dry, inflow, color="#1f4e9c", label=say("Just enough in the 1-in-5 dry year"))
    _scatter(left, ponds, "supply_index", "inflow_index")
    left.set_title(say("Can it release day and night? Rain of {}–{}", years[0], years[-1]))
    left.set_xlabel(say("Supply index, log₁₀(capacity / paddy area, mm)"))
    left.set_ylabel(say("Inflow index, log₁₀(capacity / catchment, mm)"))
    figure.legend(
        *left.get_legend_handles_labels(), loc="outside lower center", ncols=6, frameon=False
    )

    _scatter(right, ponds, "head_m", "flow_m3s")
    heads_m = np.array([0.5, 40.0])
    for watts in (10, 100, 1000, 5000):
        flows = watts / hydraulics.power_w(np.ones(2), heads_m, np.full(2, Pond.efficiency))
        right.plot(heads_m, flows, color="#566e76", linewidth=1.5 if watts == 1000 else 0.6)
        right.annotate(
            f" {watts / 1000:g} kW", (heads_m[1], flows[1]), color="#566e76", va="center"
        )
    right.set(xlabel=say("Greatest gross head (m)"), ylabel=say("Flow (m³/s)"))
    right.set(title=say("Power"), xscale="log", yscale="log", xlim=(0.5, 80))
    for axis in (right.xaxis, right.yaxis):
        axis.set(major_formatter=FormatStrFormatter("%g"), minor_formatter=NullFormatter())
    if len(ponds) <= _MOST_LABELS:
        key = say("Numbers are lines of the register")
        left.annotate(key, (0.02, 0.97), xycoords="axes fraction", va="top")
    return figure


def _scatter(axes: Axes, ponds: Sequence[Screened], x: str, y: str) -> None:
    few = len(ponds) <= _MOST_LABELS
    placed = [(pond, getattr(pond, x), getattr(pond, y)) for pond in ponds]
    placed = [one for one in placed if None not in one]
    for found, (colour, marker) in _STYLES.items():
        if points := [point for pond, *point in placed if (pond.intake or UNCLASSED) == found]:
            size, label = 45 if few else 6, say(found)
            xs, ys = zip(*points, strict=True)
            axes.scatter(
                xs, ys, size, colour, marker=marker, label=label, linewidths=0, rasterized=not few
            )
    for pond, across, up in placed if few else []:
        axes.annotate(str(pond.line), (across, up), (5, 4), textcoords="offset points")
    if not placed:
        why = say("No pond has the figures for this")
        axes.annotate(why, (0.5, 0.5), xycoords="axes fraction", ha="center")
    axes.grid(color=GRID)
    axes.set_axisbelow(True)
