"""Rain spares irrigation only with a second witness: the pond itself, or another source.

Rain raises a pond by at least its own depth, and its catchment adds more. So a gauge that claims
three times what the witnesses show is not believed at all.
"""

from collections.abc import Iterable
from datetime import date
from typing import NamedTuple

from tameike.records.plan import DaysRain
from tameike.site import Pond

_BORNE_OUT = 1 / 3
_NOISE_MM = 3  # of a level that is averaged over half an hour
_RECESSION = 0.9  # the share of yesterday's inflow that may go on with no rain


class Gain(NamedTuple):
    """What came into the pond over a day, or as much of one as has passed."""

    rise_mm: float
    mm: float
    """The level's rise, with the release put back."""
    days: float
    overflowed: bool
    """Then more came in than can be told."""


def gain(
    pond: Pond, day: date, start_m3: float, end_m3: float, released_m3: float, days: float
) -> Gain:
    area_m2 = float(pond.basin.area_m2(pond.depth_m(max(start_m3, end_m3, 1))))
    rise_mm, released_mm = (1000 * m3 / area_m2 for m3 in (end_m3 - start_m3, released_m3))
    return Gain(rise_mm, rise_mm + released_mm, days, max(start_m3, end_m3) > pond.full_m3_on(day))


def judge(
    pond: Pond,
    claimed_mm: float,
    others_mm: Iterable[float],
    own: Gain | None,
    before: Gain | None,
    earlier: DaysRain | None,
) -> DaysRain:
    """`own` is the day's gain and `before` that of the day before, where they were measured.

    What was confirmed `earlier` stays so, or the valve would follow the level's noise.
    """
    witnesses_mm = list(others_mm)
    if own and before and before.overflowed:  # the flood still runs in, so ask the whole depth
        witnesses_mm.append(_BORNE_OUT * (own.rise_mm - _NOISE_MM))
    elif own:
        usual_mm = max(_RECESSION * before.mm, -pond.evaporation_mm_per_day / 2) if before else 0
        witnesses_mm.append(own.mm - usual_mm * own.days - _NOISE_MM)
    if max(witnesses_mm, default=0) >= _BORNE_OUT * claimed_mm:
        return DaysRain(claimed_mm, claimed_mm)
    return DaysRain(claimed_mm, min(claimed_mm, earlier.confirmed_mm) if earlier else 0.0)
