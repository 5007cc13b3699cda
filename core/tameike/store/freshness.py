"""How long a pond's newest reading may stand for the present."""

from itertools import pairwise
from statistics import median

from tameike.records.readings import Reading
from tameike.site import Pond
from tameike.site.cadence import silence_s
from tameike.store import samples, steps
from tameike.store.database import Database

SHORTEST_GAP_S = 900
_ALWAYS_SILENT_S = 8 * 3600


def longest_silence_s(db: Database, pond: Pond, recent: list[Reading]) -> float:
    """Two missed turns, at the pace at which this pond samples or uploads."""
    times = [reading.t for reading in reversed(recent)]
    arrivals = samples.arrivals(db, pond.id, times[0], times[-1]) if times else []
    paces = [median(b - a for a, b in pairwise(row)) for row in (times, arrivals) if len(row) > 2]
    step_s = steps.longest_s(db, pond.id, times[-1], times[-1]) if times else 0
    return min(
        max(SHORTEST_GAP_S, 2.5 * max(paces, default=0)), silence_s(step_s, _ALWAYS_SILENT_S)
    )
