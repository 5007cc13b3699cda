"""Rank places for an intake and a powerhouse on a terrain file. It needs the extra `survey`."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

from tameike.files import writing
from tameike.language import say
from tameike.language.errors import InputError, require_extra
from tameike_app import Progress, unwatched
from tameike_app.rain_files import RainFiles

if TYPE_CHECKING:
    from tameike_planning.sites.pairs import Rules
    from tameike_planning.sites.survey import Survey

RESULTS = ("sites.geojson", "sites.csv", "profiles.png", "map.html")
_LAYER_MARGIN_M = 10_000
_ENERGY_EFFICIENCY = 0.6


@dataclass(frozen=True)
class SiteSearch:
    """Each field is the option of that name. A limit that is None is the search's usual one."""

    dem: Sequence[Path]
    rivers: Path | None = None
    river_field: str | None = None
    min_catchment_km2: float | None = None
    out: Path | None = None
    profiles: int = 4
    exhaustive: bool = False
    per_river: int | None = None
    min_power_kw: float | None = None
    min_length_m: float | None = None
    max_length_m: float | None = None
    diameter_m: float | None = None
    efficiency: float | None = None
    roads: Path | None = None
    power_lines: Path | None = None
    rain: RainFiles | None = None
    tank: Path | None = None
    maintenance_per_100km2: float | None = None


def find_sites(search: SiteSearch, progress: Progress = unwatched) -> "Survey":
    require_extra("survey", "rasterio", "pyflwdir", "pyogrio", "pyproj", "shapely")
    _check(search)
    from tameike_analytics.runoff.parameters import read_model
    from tameike_planning.sites import energy, export, sites, survey
    from tameike_planning.terrain import read_dem
    from tameike_planning.terrain.layers import read_lines
    from tameike_planning.terrain.river_lines import read_rivers

    rules, terrain = _rules(search), read_dem(search.dem)
    notes = list(terrain.notes)
    if search.rain:
        daily, file = search.rain.daily(notes), search.rain.paths[0]
        flows_m3s_km2 = energy.flow_duration_m3s_km2(read_model(search.tank), daily, file)
    files = {"road": search.roads, "power": search.power_lines}
    layers = {k: read_lines(f, terrain, notes, _LAYER_MARGIN_M) for k, f in files.items() if f}
    if search.rivers:
        rivers = read_rivers(search.rivers, terrain, notes, search.river_field)
        profiles = survey.mapped_profiles(terrain, rivers)
    else:
        profiles = survey.traced_profiles(terrain, search.min_catchment_km2 or 0.5)
    found, gain = survey.search_rivers(profiles, rules, search.exhaustive, progress)
    ranked, pairs = sites.rank_sites(found, terrain, rules, layers)
    if search.rain:
        rules = replace(rules, efficiency=search.efficiency or _ENERGY_EFFICIENCY)
        maintenance_m3s_km2 = (search.maintenance_per_100km2 or 0) / 100
        ranked = energy.with_energy(ranked, flows_m3s_km2, maintenance_m3s_km2, rules)
        notes += energy.remarks(ranked, rules, local_model=bool(search.tank))
    notes += survey.remarks(ranked, terrain, exhaustive=search.exhaustive, traced=not search.rivers)
    if search.out:
        from tameike_planning.sites import charts, site_map  # matplotlib is slow to import

        features = export.as_geojson(ranked, pairs, terrain)
        figure = charts.profiles_figure(ranked, pairs, search.profiles)
        page = site_map.site_map(terrain, profiles, ranked, pairs, layers, notes)
        writing.make_folder(search.out)
        geojson, table, picture, html = (search.out / name for name in RESULTS)
        writing.write_whole(geojson, features)
        writing.write_csv(table, export.COLUMNS, (export.as_row(site).values() for site in ranked))
        notes += writing.write_figure(picture, figure)
        writing.write_whole(html, page)
    return survey.Survey(ranked, len(profiles), gain, notes)


def _check(search: SiteSearch) -> None:
    for name, other in (
        ("river_field", "rivers"),
        ("tank", "rain"),
        ("maintenance_per_100km2", "rain"),
    ):
        if getattr(search, name) is not None and not getattr(search, other):
            raise InputError(say("--{} needs --{}", name.replace("_", "-"), other))
    if search.rivers and search.min_catchment_km2:
        raise InputError(say("--min-catchment is for traced rivers, so it cannot go with --rivers"))
    if search.out:
        rain = search.rain.paths if search.rain else ()
        inputs = [*search.dem, search.rivers, search.roads, search.power_lines, *rain]
        writing.check_folder(search.out, RESULTS, [path for path in inputs if path])


def _rules(search: SiteSearch) -> "Rules":
    from tameike_planning.sites.pairs import EXHAUSTIVE_RULES, Rules

    alike = ("per_river", "efficiency", "diameter_m", "min_length_m", "max_length_m")
    given = {name: getattr(search, name) for name in alike}
    given["pipe_loss"] = search.diameter_m and True
    given["min_power_w"] = search.min_power_kw and search.min_power_kw * 1000
    usual = EXHAUSTIVE_RULES if search.exhaustive else Rules()
    rules = replace(usual, **{key: value for key, value in given.items() if value is not None})
    if (least_m := rules.min_length_m) > (most_m := rules.max_length_m):
        raise InputError(say("--min-length ({:g}) is over --max-length ({:g})", least_m, most_m))
    return rules
