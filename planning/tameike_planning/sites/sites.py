"""The ranked list: each pair with its place on the Earth and what to beware of."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import shapely

from tameike.language import say
from tameike_planning.sites.angles import REACH_M
from tameike_planning.sites.pairs import Pair, Rules, pipe_diameter_m
from tameike_planning.terrain.catchment import CUT_OFF
from tameike_planning.terrain.grid import Floats, Terrain
from tameike_planning.terrain.layers import Layer

BORROWED = "the catchment changes abruptly here, so it may be a neighbouring river's"
UPHILL = "the terrain runs uphill along the river here, so the head or the course may be wrong"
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
    by_river: Sequence[list[Pair]], terrain: Terrain, rules: Rules
) -> tuple[list[Site], list[Pair]]:
    """The sites, best first, and the pair that each stands for."""
    rivers = sorted(filter(None, by_river), key=lambda pairs: -pairs[0].score_w_per_m)
    entries = [
        (pair, river_id, place)
        for river_id, pairs in enumerate(rivers, 1)
        for place, pair in enumerate(pairs, 1)
    ]
    entries.sort(key=lambda entry: -entry[0].score_w_per_m)
    pairs = [pair for pair, _, _ in entries]
    ends = _places(pairs, terrain)
    sites = [
        Site(
            index + 1,
            river_id,
            pair.profile.name,
            pair.profile.code,
            place,
            ends[2 * index],
            ends[2 * index + 1],
            pair.head_m,
            pair.distance_m,
            pair.catchment_km2,
            pair.flow_m3s,
            pair.power_w,
            pair.score_w_per_m,
            pair.head_loss_m if rules.pipe_loss else None,
            pipe_diameter_m(pair.flow_m3s, rules) if rules.pipe_loss else None,
            _warnings(pair),
        )
        for index, (pair, river_id, place) in enumerate(entries)
    ]
    return sites, pairs


def _places(pairs: Sequence[Pair], terrain: Terrain) -> list[Place]:
    """Each pair's intake, then its powerhouse."""
    nodes = [(pair.profile, node) for pair in pairs for node in (pair.intake, pair.powerhouse)]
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


def with_roads(sites: Sequence[Site], roads: Layer) -> list[Site]:
    intakes_m = _distances_m([site.intake for site in sites], roads)
    powerhouses_m = _distances_m([site.powerhouse for site in sites], roads)
    return [
        replace(site, intake_road_m=float(intake_m), powerhouse_road_m=float(powerhouse_m))
        for site, intake_m, powerhouse_m in zip(sites, intakes_m, powerhouses_m, strict=True)
    ]


def with_power_lines(sites: Sequence[Site], lines: Layer) -> list[Site]:
    distances_m = _distances_m([site.powerhouse for site in sites], lines)
    return [
        replace(site, power_line_m=float(distance_m))
        for site, distance_m in zip(sites, distances_m, strict=True)
    ]


def _distances_m(places: Sequence[Place], layer: Layer) -> Floats:
    points = shapely.points(np.reshape([(place.x, place.y) for place in places], (-1, 2)))
    tree = shapely.STRtree(layer.lines)
    distances_m: Floats = tree.query_nearest(points, return_distance=True, all_matches=False)[1]
    return distances_m
