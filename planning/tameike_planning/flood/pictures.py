"""Maps of a flood on a hillshade, its gauges' series, and its animation."""

import io
from math import ceil
from typing import NamedTuple

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import ListedColormap, LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.ticker import FormatStrFormatter, LogLocator, MaxNLocator, NullFormatter
from numpy.typing import NDArray
from PIL import Image

from tameike.language import say, sense
from tameike_analytics.chart_style import ALARM, new_figure
from tameike_planning.flood.cells import Floats
from tameike_planning.flood.model import Flood, thinned
from tameike_planning.flood.reader import Study
from tameike_planning.flood.summary import CAUTION

_WATER = ListedColormap(colormaps["YlGnBu"](np.linspace(0.3, 1, 48)))
_LEAST_POWER_KW = 0.01
_MOST_NAMED = 12
_MARGIN_CELLS = 25

Extent = tuple[float, float, float, float]
"""West, east, south and north."""


class _View(NamedTuple):
    cells: tuple[slice, ...]
    extent: Extent

    @property
    def tallness(self) -> float:
        """Height over width. A channel too thin to see is stretched."""
        west, east, south, north = self.extent
        return min(max((north - south) / (east - west), 0.15), 6)


def _view(study: Study, flood: Flood) -> _View:
    """The flood and the gauges, with some land around them; with no flood, the whole terrain."""
    wanted = np.isfinite(flood.arrival_s)
    wanted |= not wanted.any()
    for place in study.scenario.gauges.values():
        wanted[place] = True
    spans = [np.flatnonzero(wanted.any(axis))[[0, -1]].tolist() for axis in (1, 0)]
    margin = max(_MARGIN_CELLS, *((last - first) // 6 for first, last in spans))
    rows, columns = (
        slice(max(first - margin, 0), min(last + 1 + margin, side))
        for (first, last), side in zip(spans, wanted.shape, strict=True)
    )
    grid = study.terrain.transform
    west, east = (grid.c + grid.a * column for column in (columns.start, columns.stop))
    north, south = (grid.f + grid.e * row for row in (rows.start, rows.stop))
    return _View((rows, columns), (west, east, south, north))


def maps_figure(study: Study, flood: Flood) -> Figure:
    flooded = np.isfinite(flood.arrival_s)
    unit, unit_s = _time_unit(study.scenario.duration_s)
    power_kw = np.where(flood.power_w >= 1000 * _LEAST_POWER_KW, flood.power_w / 1000, np.nan)
    depth_m = np.where(flooded, flood.max_depth_m, np.nan)
    speed_ms = np.where(flooded, flood.max_speed_ms, np.nan)
    power_scale = LogNorm(_LEAST_POWER_KW, max(float(np.nanmax(flood.power_w)) / 1000, 1))
    panels: tuple[tuple[str, Floats, ListedColormap | str, Normalize | None], ...] = (
        (say("Greatest depth (m)"), depth_m, _WATER, _depth_scale(study, flood)),
        (say("Greatest speed (m/s)"), speed_ms, "plasma_r", None),
        (say("Arrival ({})", unit), flood.arrival_s / unit_s, "viridis", None),
        (say("Mean power (kW)"), power_kw, "inferno_r", power_scale),
    )
    view = _view(study, flood)
    tallness = view.tallness
    columns = 4 if tallness > 1.4 else 2 if tallness > 0.35 else 1
    height = 4 // columns * (min(8.5 / columns * tallness, 8) + 1.3)
    figure = new_figure(13, height, "compressed")
    for index, (title, values, colours, scale) in enumerate(panels, 1):
        axes = figure.add_subplot(4 // columns, columns, index, title=title)
        shown = thinned(values[view.cells])
        norm = scale or Normalize(0, float(np.nan_to_num(shown).max()) or 1)
        _draw_map(axes, study, view, shown, view.extent, colours, norm)
        _mark(axes, study)
    figure.supxlabel(say(CAUTION), size="medium")
    return figure


def gauges_figure(study: Study, flood: Flood) -> Figure:
    figure = new_figure(10, 6)
    upper, lower = figure.subplots(2, sharex=True)
    unit, unit_s = _time_unit(study.scenario.duration_s)
    names = list(study.scenario.gauges)
    for index, name in enumerate(names[:_MOST_NAMED]):
        times_s, _, depths_m, _, speeds_ms = zip(*flood.readings[index :: len(names)], strict=True)
        label = f"G{index + 1} {name}"
        upper.plot(np.divide(times_s, unit_s), depths_m, label=label)
        lower.plot(np.divide(times_s, unit_s), speeds_ms)
    upper.set(ylabel=say("Depth (m)"), title=say(CAUTION))
    lower.set(ylabel=say("Speed (m/s)"), xlabel=say("Time ({})", unit))
    figure.legend(loc="outside lower center", ncols=4, frameon=False)
    return figure


def animation_gif(study: Study, flood: Flood) -> bytes:
    view = _view(study, flood)
    tallness = view.tallness
    width = min(6.5 / tallness, 7)
    figure = new_figure(max(width + 1.8, 4.6), width * tallness + 1.3)
    canvas, axes = FigureCanvasAgg(figure), figure.add_subplot()
    blank = np.full_like(flood.frames[0][1], np.nan)
    west, south, east, north = study.terrain.bounds
    water = _draw_map(
        axes, study, view, blank, (west, east, south, north), _WATER, _depth_scale(study, flood)
    )
    title = axes.set_title(say("Depth (m)"), animated=True)
    figure.supxlabel(say(CAUTION), size="medium")
    canvas.draw()  # type: ignore[no-untyped-call]
    backdrop = canvas.copy_from_bbox(figure.bbox)  # type: ignore[no-untyped-call]
    unit, unit_s = _time_unit(study.scenario.duration_s)

    def picture(time_s: float, depth_m: NDArray[np.floating]) -> Image.Image:
        canvas.restore_region(backdrop)  # type: ignore[no-untyped-call]
        water.set_data(np.where(depth_m >= study.scenario.arrival_depth_m, depth_m, np.nan))
        title.set_text(say("Depth (m) at {:.1f} {}", time_s / unit_s, unit))
        axes.draw_artist(water)
        axes.draw_artist(title)
        return Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")  # type: ignore[no-untyped-call]

    palette = picture(0, thinned(flood.max_depth_m)).quantize(255, Image.Quantize.MAXCOVERAGE)
    first, *rest = (
        picture(*frame).quantize(palette=palette, dither=Image.Dither.NONE)
        for frame in flood.frames
    )
    gif = io.BytesIO()
    first.save(gif, "GIF", save_all=True, append_images=rest, duration=150, loop=0, optimize=False)
    return gif.getvalue()


def _draw_map(
    axes: Axes,
    study: Study,
    view: _View,
    values: NDArray[np.floating],
    extent: Extent,
    colours: ListedColormap | str,
    scale: Normalize,
) -> AxesImage:
    west, east, south, north = view.extent
    shade = study.shade[view.cells]
    skip = ceil(max(shade.shape) / 1200)
    aspect = view.tallness * (east - west) / (north - south)
    axes.imshow(shade[::skip, ::skip], "gray", vmin=-0.6, vmax=1.05, extent=view.extent)
    image = axes.imshow(
        values, colours, scale, aspect=aspect, interpolation="nearest", extent=extent
    )
    axes.set(xlim=(west, east), ylim=(south, north))
    bar = axes.figure.colorbar(image, aspect=30)
    if isinstance(scale, LogNorm):
        bar.ax.yaxis.set(major_locator=LogLocator(subs=(1, 2, 5)), minor_formatter=NullFormatter())
        bar.ax.yaxis.set_major_formatter(FormatStrFormatter("%g"))
    axes.xaxis.set_major_locator(MaxNLocator(4))
    axes.ticklabel_format(style="plain", useOffset=False)
    axes.tick_params(labelsize="small")
    axes.set_xlabel(say("Metres east and north"), size="small")
    return image


def _mark(axes: Axes, study: Study) -> None:
    """Blockages, gauges, and the best sites by rank."""
    transform = study.terrain.transform

    def centre(place: tuple[object, object]) -> tuple[NDArray[np.floating], NDArray[np.floating]]:
        rows, columns = np.add(np.asarray(place), 0.5)
        return transform.c + transform.a * columns, transform.f + transform.e * rows

    for blockage in study.scenario.blockages:
        axes.plot(*centre(blockage.places), "s", color=ALARM, markersize=2)
    gauges = list(study.scenario.gauges.values())[:_MOST_NAMED]
    marks = [(f"G{number}", "o", place) for number, place in enumerate(gauges, 1)]
    for site in study.candidates[:_MOST_NAMED]:
        if site.place:
            intake = site.part == "intake"
            marks.append((str(site.rank) * intake, "v" if intake else "s", site.place))
    for label, marker, place in marks:
        x, y = map(float, centre(place))
        axes.plot(x, y, marker, color="white", markeredgecolor="black", markersize=4)
        axes.annotate(label, (x, y), (6, 3), textcoords="offset points", size="small")


def _depth_scale(study: Study, flood: Flood) -> LogNorm:
    least_m = study.scenario.arrival_depth_m
    return LogNorm(least_m, max(float(np.nanmax(flood.max_depth_m)), 10 * least_m))


def _time_unit(duration_s: float) -> tuple[str, float]:
    if duration_s > 10_800:
        return say(sense("unit", "h")), 3600
    return (say(sense("unit", "min")), 60) if duration_s > 300 else (say(sense("unit", "s")), 1)
