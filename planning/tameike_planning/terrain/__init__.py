"""Terrain from people's files: elevations, drainage and river lines, in metres."""

from tameike_planning.terrain.grid import Terrain, hillshade
from tameike_planning.terrain.mosaic import read_dem

__all__ = ["Terrain", "hillshade", "read_dem"]
