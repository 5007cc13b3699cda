"""From terrain and rivers to every river's best pairs."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from statistics import median

from tqdm import tqdm

from tameike_planning.sites.pairs import Pair, Rules
from tameike_planning.sites.profile import Profile, long_profile
from tameike_planning.terrain.drainage import Drainage, drain
from tameike_planning.terrain.grid import Terrain
from tameike_planning.terrain.rivers import River, trace_rivers

_PAPER_CELL_M = 50.0
_PAPER_WINDOW = 5

Search = Callable[[Profile, Rules], list[Pair]]


@dataclass(frozen=True)
class Gain:
    """Of one search over another, by each river's best pair under the same rules."""

    rivers: int  # that have a site
    rivers_by_angles: int
    median_score_ratio: float | None  # over the rivers where both find one
    median_power_ratio: float | None


def mapped_profiles(terrain: Terrain, rivers: Sequence[River]) -> list[Profile]:
    """Mapped lines miss the terrain's own channels a little, which the window makes up for."""
    return _profiles(rivers, terrain, drain(terrain, _PAPER_CELL_M), _PAPER_WINDOW)


def traced_profiles(terrain: Terrain, min_catchment_km2: float) -> list[Profile]:
    drainage = drain(terrain)
    return _profiles(trace_rivers(drainage, min_catchment_km2), terrain, drainage, window=1)


def _profiles(
    rivers: Sequence[River], terrain: Terrain, drainage: Drainage, window: int
) -> list[Profile]:
    return [profile for r in rivers if (profile := long_profile(r, terrain, drainage, window))]


def search_rivers(profiles: Sequence[Profile], search: Search, rules: Rules) -> list[list[Pair]]:
    """Each river's pairs, best first."""
    rivers = tqdm(profiles, unit=" rivers", delay=1, leave=False, disable=None)
    return [search(profile, rules) for profile in rivers]


def gain(found: Sequence[list[Pair]], by_angles: Sequence[list[Pair]]) -> Gain:
    both = [(new[0], old[0]) for new, old in zip(found, by_angles, strict=True) if new and old]
    return Gain(
        sum(map(bool, found)),
        sum(map(bool, by_angles)),
        median(new.score_w_per_m / old.score_w_per_m for new, old in both) if both else None,
        median(new.power_w / old.power_w for new, old in both) if both else None,
    )
