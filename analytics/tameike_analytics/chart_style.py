"""What every chart shares: its colours, and a font that has Japanese on any computer."""

from typing import Literal

import matplotlib
import matplotlib_fontja  # noqa: F401  (importing it registers IPAexGothic)
from matplotlib.figure import Figure
from matplotlib.font_manager import get_font_names

WATER, POWER, INK, ALARM, GRID = "#1689a8", "#dd8500", "#15303a", "#c0392b", "#e0e9e9"

# Names may have kanji that IPAexGothic lacks, such as 𠮷. The computer's own fonts may have them.
_FULLER_FONTS = {"Noto Sans CJK JP", "Yu Gothic", "Hiragino Sans"}
_FONTS = ["sans-serif", "IPAexGothic", *sorted(_FULLER_FONTS.intersection(get_font_names()))]

# Without parse_math, a name with two $ signs would be read as a formula.
matplotlib.rcParams.update({"font.family": _FONTS, "text.parse_math": False})


def new_figure(
    width_in: float,
    height_in: float,
    layout: Literal["constrained", "compressed"] | None = "constrained",
) -> Figure:
    return Figure(figsize=(width_in, height_in), layout=layout)
