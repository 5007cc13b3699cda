"""Write shapes on a terrain as GeoJSON."""

import json
from collections.abc import Mapping, Sequence

import shapely

from tameike_planning.terrain.grid import Terrain

Feature = tuple[shapely.Geometry, Mapping[str, object]]


def feature_collection(features: Sequence[Feature], terrain: Terrain) -> bytes:
    """In longitude and latitude, or in x and y for a terrain with no CRS. A feature a line."""
    shapes = shapely.transform(
        [shape for shape, _ in features], lambda xy: terrain.to_degrees(xy).round(7)
    )
    geometries = shapely.to_geojson(shapely.orient_polygons(shapes))
    lines = ",\n".join(
        f'{{"type":"Feature","properties":{json.dumps(properties, ensure_ascii=False)},'
        f'"geometry":{geometry}}}'
        for geometry, (_, properties) in zip(geometries, features, strict=True)
    )
    return f'{{"type":"FeatureCollection","features":[\n{lines}\n]}}\n'.encode()
