"""Rivers as single lines from source to mouth, and how to trace them from the drainage."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from tameike_planning.terrain.drainage import Drainage
from tameike_planning.terrain.grid import Floats

NODE_SPACING_M = 25.0  # about the median in the national river lines that the paper used


@dataclass(frozen=True)
class River:
    name: str | None
    code: str | None
    xy: Floats  # its nodes


def stems(downstream: NDArray[np.intp], size: Floats) -> Iterator[list[int]]:
    """Split trees into paths. Where branches meet, the one of greatest `size` carries on.

    A tributary's path ends on the junction. A root's `downstream` is negative.
    """
    by_size = np.argsort(size, kind="stable")
    by_size = by_size[downstream[by_size] >= 0]
    main_branch = np.full(len(downstream), -1)
    main_branch[downstream[by_size]] = by_size  # the last written, so the greatest, stays
    below, above = downstream.tolist(), main_branch.tolist()
    for source in np.flatnonzero((main_branch < 0) & (downstream >= 0)).tolist():
        path = [source, below[source]]
        while above[path[-1]] == path[-2] and below[path[-1]] >= 0:
            path.append(below[path[-1]])
        yield path


def trace_rivers(drainage: Drainage, min_catchment_km2: float) -> list[River]:
    """A river starts where its catchment reaches `min_catchment_km2`."""
    area_km2 = drainage.area_km2.ravel()
    cells = np.flatnonzero(area_km2 >= min_catchment_km2)
    below = drainage.flow.idxs_ds[cells].astype(np.intp)
    downstream = np.where(below == cells, -1, np.searchsorted(cells, below))
    xy = drainage.grid.centres(cells)
    step = max(1, int(NODE_SPACING_M / max(drainage.grid.cell_m)))
    return [
        River(None, None, xy[[*path[:-1:step], path[-1]]])
        for path in stems(downstream, area_km2[cells].astype(np.float64))
    ]
