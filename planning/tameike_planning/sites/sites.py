"""The ranked list: each pair with its place on the Earth and what to beware of."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from tameike.language import mark, say
from tameike_planning.sites.angles import REACH_M
from tameike_planning.sites.pairs import Pair, Rules, pipe_diameter_m
from tameike_planning.sites.profile import Profile
from tameike_planning.terrain.catchment import CUT_OFF
from tameike_planning.terrain.grid import Terrain
from tameike_planning.terrain.layers import Layer

BORROWED = mark("the catchment changes abruptly here, so it may be a neighbouring river's")
UPHILL = mark(
    "the terrain runs uphill along the river here, so the head or the course may be wrong"
)
_ABRUPT = 4
_HIGH_HUMP_M = 20.0


@dataclass(frozen=True)
class Place:
    lon: float | None
    lat: float | None
    x: float
    y: float
    elevation_m: float


@dataclass(frozen=True)
class Site:
    rank: int
    river_id: int  # rivers are numbered in the order of their best sites
    river: str | None
    river_code: str | None
    rank_on_river: int
    intake: Place
    powerhouse: Place
    head_m: float
    distance_m: float
    catchment_km2: float
    flow_m3s: float
    power_w: float
    score_w_per_m: float
    head_loss_m: float | None
    diameter_m: float | None
    warnings: list[str]
    design_flow_m3s: float | None = None
    rated_kw: float | None = None
    annual_kwh: float | None = None
    intake_road_m: float | None = None
    powerhouse_road_m: float | None = None
    power_line_m: float | None = None


def rank_sites(
    by_river: Sequence[list[Pair]], terrain: Terrain, rules: Rules, layers: Mapping[str, Layer]
) -> tuple[list[Site], list[Pair]]:
    """The sites, best first, and the pair that each stands for. `layers`: "road" and "power"."""
    rivers = sorted(filter(None, by_river), key=lambda pairs: -pairs[0].score_w_per_m)
    entries = [
        (pair, river_id, place)
        for river_id, pairs in enumerate(rivers, 1)
        for place, pair in enumerate(pairs, 1)
    ]
    entries.sort(key=lambda entry: -entry[0].score_w_per_m)
    pairs = [pair for pair, _, _ in entries]
    intakes = _places([(pair.profile, pair.intake) for pair in pairs], terrain)
    powerhouses = _places([(pair.profile, pair.powerhouse) for pair in pairs], terrain)
    roads_m = [_distances_m(places, layers.get("road")) for places in (intakes, powerhouses)]
    lines_m = _distances_m(powerhouses, layers.get("power"))
    sites = [
        Site(
            index + 1,
            river_id,
            pair.profile.name,
            pair.profile.code,
            place,
            intakes[index],
            powerhouses[index],
            pair.head_m,
            pair.distance_m,
            pair.catchment_km2,
            pair.flow_m3s,
            pair.power_w,
            pair.score_w_per_m,
            pair.head_loss_m if rules.pipe_loss else None,
            pipe_diameter_m(pair.flow_m3s, rules) if rules.pipe_loss else None,
            _warnings(pair),
            intake_road_m=roads_m[0][index],
            powerhouse_road_m=roads_m[1][index],
            power_line_m=lines_m[index],
        )
        for index, (pair, river_id, place) in enumerate(entries)
    ]
    return sites, pairs


def _places(nodes: Sequence[tuple[Profile, int]], terrain: Terrain) -> list[Place]:
    xy = np.array([profile.xy[node] for profile, node in nodes]).reshape(-1, 2)
    degrees = terrain.to_degrees(xy).round(7).tolist() if terrain.crs else [(None, None)] * len(xy)
    return [
        Place(lon, lat, x, y, float(profile.bed_m[node]))
        for (lon, lat), (x, y), (profile, node) in zip(degrees, xy.tolist(), nodes, strict=True)
    ]


def _warnings(pair: Pair) -> list[str]:
    profile = pair.profile
    above = np.searchsorted(profile.distance_m, profile.distance_m[pair.intake] - REACH_M)
    near = slice(above, pair.powerhouse + 1)
    humps_m = profile.ground_m[near] - profile.bed_m[near]
    checks = {
        CUT_OFF: profile.cut_off[pair.intake],
        BORROWED: profile.catchment_km2[near].min() < pair.catchment_km2 / _ABRUPT,
        UPHILL: humps_m.max() > min(pair.head_m / 2, _HIGH_HUMP_M),
    }
    return [say(text) for text, applies in checks.items() if applies]


def _distances_m(places: Sequence[Place], layer: Layer | None) -> list[float | None]:
    if layer is None:
        return [None] * len(places)
    points = shapely.points(np.reshape([(place.x, place.y) for place in places], (-1, 2)))
    tree = shapely.STRtree(layer.lines)
    return list(tree.query_nearest(points, return_distance=True, all_matches=False)[1].tolist())
