"""A map on a hillshade as one HTML file that needs no network."""

import base64
import io
from collections.abc import Iterable, Sequence
from html import escape
from importlib import resources
from math import prod, sqrt
from string import Template

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from tameike.language import chosen, say, sense
from tameike_planning.terrain.grid import Floats, Terrain, coarsened, hillshade

_MOST_PIXELS = 4_000_000
_LOW_RGB, _HIGH_RGB, _VOID_RGB = (214, 232, 205), (255, 244, 226), (220, 234, 240)


def map_page(terrain: Terrain, title: str, drawing: str, text: str) -> bytes:
    """`drawing` is SVG made with `path` and `marker`; `text` is HTML."""
    west, south, east, north = terrain.bounds
    template = resources.files(__package__).joinpath("map_page.html").read_text("utf-8")
    page = Template(template).substitute(
        title=escape(title),
        lang=chosen(),
        map=say("Map, north up"),
        zoom_in=say("Zoom in"),
        zoom_out=say("Zoom out"),
        all=say(sense("map", "All")),
        width=f"{east - west:.1f}",
        height=f"{north - south:.1f}",
        relief=base64.b64encode(_relief_jpeg(terrain)).decode(),
        drawing=drawing,
        text=text,
    )
    return page.encode("utf-8", "replace")


def path(terrain: Terrain, lines: Iterable[Floats], kind: str) -> str:
    """`kind` is a class in the page's style sheet."""
    moves = ("M" + " ".join(map(str, _on_page(terrain, xy).ravel().tolist())) for xy in lines)
    return f'<path class="{kind}" d="{"".join(moves)}"/>'


def marker(terrain: Terrain, xy: Floats, kind: str, label: str = "") -> str:
    """Keeps its size on the screen at any zoom."""
    x, y = _on_page(terrain, xy)
    shape = '<rect x="-5" y="-5" width="10" height="10"/>' if kind == "foot" else '<circle r="6"/>'
    return (
        f'<g transform="translate({x} {y})"><g class="marker {kind}">{shape}'
        f'<text x="9" y="-6">{escape(label)}</text></g></g>'
    )


def elements(tag: str, texts: Sequence[str]) -> str:
    return "".join(f"<{tag}>{escape(text)}</{tag}>" for text in texts)


def _on_page(terrain: Terrain, xy: Floats) -> NDArray[np.int64]:
    """Whole metres east and south of the north-west corner."""
    corner = np.array([terrain.transform.c, terrain.transform.f])
    return np.asarray(np.rint((xy - corner) * (1, -1)), np.int64)


def _relief_jpeg(terrain: Terrain) -> bytes:
    shown = coarsened(terrain, sqrt(terrain.elevation_m.size * prod(terrain.cell_m) / _MOST_PIXELS))
    light, heights_m = 0.4 + 0.65 * hillshade(shown), shown.elevation_m
    lowest_m = np.nanmin(heights_m)
    height = (heights_m - lowest_m) / np.maximum(np.nanmax(heights_m) - lowest_m, 1)
    bands = [
        np.nan_to_num((low + (high - low) * height) * light, nan=void).clip(0, 255).astype(np.uint8)
        for low, high, void in zip(_LOW_RGB, _HIGH_RGB, _VOID_RGB, strict=True)
    ]
    picture = io.BytesIO()
    Image.fromarray(np.dstack(bands)).save(picture, "JPEG", quality=82)
    return picture.getvalue()
