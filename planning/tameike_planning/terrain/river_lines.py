"""Assemble rivers from a layer whose lines are in pieces, in any order and any direction."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.cluster.hierarchy import DisjointSet
from scipy.sparse import csgraph, csr_array
from scipy.spatial import KDTree

from tameike.language import say
from tameike.language.errors import InputError, suggest
from tameike_planning.terrain.grid import Floats, Terrain
from tameike_planning.terrain.layers import Layer, read_lines
from tameike_planning.terrain.rivers import NODE_SPACING_M, River, stems

_CODE_FIELDS = ("w05_002", "河川コード", "river_code", "code")
_NAME_FIELDS = ("w05_004", "河川名", "name", "名称", "river")
_BLANKS = ("", "None", "nan", "名称不明")
_NAMED_GAP_M, _UNNAMED_GAP_M = 200.0, 30.0
_SAME_POINT_M = 0.01

Indices = NDArray[np.intp]


def read_rivers(
    file: Path, terrain: Terrain, notes: list[str], field: str | None = None
) -> list[River]:
    """Lines with one code, or failing that one name, are one river. `field` holds the code."""
    layer = read_lines(file, terrain, notes)
    if field and field not in layer.fields:
        raise InputError(say("has no field {}. {}", field, suggest(field, layer.fields)), file)
    codes = _texts(layer, (field.lower(),) if field else _CODE_FIELDS)
    names = _texts(layer, _NAME_FIELDS)
    lines = shapely.segmentize(layer.lines, max(NODE_SPACING_M, *terrain.cell_m))
    pieces: dict[tuple[str | None, str | None], list[int]] = {}
    for index, (code, name) in enumerate(zip(codes, names, strict=True)):
        # W05 gives all of a basin's unlisted streams one code, ending in 0000.
        own = None if code and len(code) >= 9 and code.endswith("0000") else code
        pieces.setdefault((own, None if own else name), []).append(index)
    rivers = []
    for (code, name), members in pieces.items():
        gap_m = _NAMED_GAP_M if code or name else _UNNAMED_GAP_M
        name = next(filter(None, (names[member] for member in members)), None)
        courses = _courses(shapely.multilinestrings(lines[members]), terrain, gap_m)
        rivers += [River(name, code, xy) for xy in courses]
    if not rivers:
        raise InputError(say("its lines cross only the terrain's voids or sea"), file)
    return rivers


def _texts(layer: Layer, wanted: tuple[str, ...]) -> list[str | None]:
    fields = {name.lower(): values for name, values in layer.fields.items()}
    values = next((fields[name] for name in wanted if name in fields), [""] * len(layer.lines))
    texts = (str(value).strip().removesuffix(".0") for value in values)
    return [None if text in _BLANKS else text for text in texts]


def _courses(lines: shapely.MultiLineString, terrain: Terrain, gap_m: float) -> Iterator[Floats]:
    """Each connected part drains to its lowest loose end, by the shortest way round islands."""
    xy, links = _network(lines)
    loose = np.bincount(links.ravel(), minlength=len(xy)) == 1
    graph = _graph(xy, np.vstack([links, _bridges(xy, links, np.flatnonzero(loose), gap_m)]))
    ground_m = terrain.heights_at(xy)
    if np.isnan(ground_m).all():
        return
    # A node off the terrain takes the height of the nearest one on it, along the lines.
    known = np.flatnonzero(~np.isnan(ground_m))
    nearest = csgraph.dijkstra(graph, False, known, True, min_only=True)[2]
    heights_m = np.where(nearest < 0, np.nan, ground_m[nearest.clip(0)])
    part = csgraph.connected_components(graph, directed=False)[1]
    ends = np.diff(graph.indptr) + np.bincount(graph.indices, minlength=len(xy)) == 1
    by_height = np.lexsort((heights_m, ~ends, part))
    mouths = by_height[np.unique(part[by_height], return_index=True)[1]]
    mouths = mouths[~np.isnan(heights_m[mouths])]
    distance_m, below, _ = csgraph.dijkstra(graph, False, mouths, True, min_only=True)
    for path in stems(below.astype(np.intp), _farthest_source_m(below, distance_m)):
        along_m = ground_m[path][~np.isnan(ground_m[path])]
        if half := len(along_m) // 2:
            uphill = along_m[:half].mean() < along_m[half:].mean()
            yield xy[path[::-1] if uphill else path]


def _network(lines: shapely.MultiLineString) -> tuple[Floats, Indices]:
    """The distinct vertices, and the pairs of them that a line joins."""
    vertices, line = shapely.get_coordinates(shapely.get_parts(lines), return_index=True)
    keys = np.rint(vertices / _SAME_POINT_M) @ np.array([1, 1j])
    _, first, node = np.unique(keys, return_index=True, return_inverse=True)
    links = np.column_stack([node[:-1], node[1:]])[(np.diff(line) == 0) & (np.diff(node) != 0)]
    return vertices[first], np.unique(np.sort(links), axis=0)


def _graph(xy: Floats, links: Indices) -> "csr_array[np.float64]":
    lengths_m = np.hypot(*(xy[links[:, 0]] - xy[links[:, 1]]).T)
    return csr_array((lengths_m, (links[:, 0], links[:, 1])), shape=(len(xy), len(xy)))


def _bridges(xy: Floats, links: Indices, loose: Indices, gap_m: float) -> Indices:
    """Links across gaps between separate pieces, shortest first, one for each loose end."""
    part = csgraph.connected_components(_graph(xy, links), directed=False)[1]
    pairs = loose[KDTree(xy[loose]).query_pairs(gap_m, output_type="ndarray")]
    pairs = pairs[np.argsort(np.hypot(*(xy[pairs[:, 0]] - xy[pairs[:, 1]]).T))]
    joined, used, bridges = DisjointSet(part.tolist()), set[int](), []
    for one, other in pairs.tolist():
        if used.isdisjoint((one, other)) and joined.merge(part[one], part[other]):
            used.update((one, other))
            bridges.append((one, other))
    return np.array(bridges, np.intp).reshape(-1, 2)


def _farthest_source_m(below: NDArray[np.int32], distance_m: Floats) -> Floats:
    """For each node, how far from the mouth the farthest node upstream of it lies."""
    farthest_m, next_node = distance_m.tolist(), below.tolist()
    for node in np.argsort(-distance_m).tolist():
        if (lower := next_node[node]) >= 0:
            farthest_m[lower] = max(farthest_m[lower], farthest_m[node])
    return np.array(farthest_m)
