"""The paper's candidates: intakes where a profile steepens, powerhouses where it flattens."""

import numpy as np
from numpy.typing import NDArray

from tameike_planning.terrain.grid import Floats

REACH_M = 250.0
CANDIDATES = 10
MERGE_M = 100.0
_STRAIGHT_DEG = 0.01  # a smaller bend is rounding in the heights

Nodes = NDArray[np.intp]


def vertical_angles_deg(distance_m: Floats, bed_m: Floats) -> Floats:
    """Above the bed, between the points 250 m up and down the river. Over 180° is convex.

    NaN within 250 m of either end.
    """
    upstream_m, downstream_m = (
        np.interp(distance_m + offset_m, distance_m, bed_m, left=np.nan, right=np.nan)
        for offset_m in (-REACH_M, REACH_M)
    )
    bend = np.arctan2(bed_m - downstream_m, REACH_M) - np.arctan2(upstream_m - bed_m, REACH_M)
    angles_deg: Floats = 180 + np.degrees(bend)
    return angles_deg


def candidates(distance_m: Floats, bed_m: Floats) -> tuple[Nodes, Nodes]:
    """Intakes and powerhouses. A run of them within 100 m of each other becomes the one with the
    most head: the uppermost intake, the lowest powerhouse."""
    bend_deg = vertical_angles_deg(distance_m, bed_m) - 180
    intakes, powerhouses = _sharpest(bend_deg), _sharpest(-bend_deg)
    return (
        intakes[np.diff(distance_m[intakes], prepend=-np.inf) > MERGE_M],
        powerhouses[np.diff(distance_m[powerhouses], append=np.inf) > MERGE_M],
    )


def _sharpest(bend_deg: Floats) -> Nodes:
    nodes = np.argsort(-bend_deg, kind="stable")[:CANDIDATES]
    return np.sort(nodes[bend_deg[nodes] > _STRAIGHT_DEG])
