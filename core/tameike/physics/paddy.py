"""The water that paddies need. Each formula takes floats or numpy arrays."""

import numpy as np

from tameike.physics.hydraulics import Number

# The usual Japanese planning rule: less only wets the leaves, and more runs over the bunds.
_EFFECTIVE_FROM_MM, _EFFECTIVE_UP_TO_MM = 5.0, 80.0


def need_mm(demand_mm: Number, rain_mm: Number, rain_share: float) -> Number:
    """A day's demand less its effective rain (有効雨量), which is that share of what counts."""
    counted_mm = np.minimum(rain_mm, _EFFECTIVE_UP_TO_MM) * (rain_mm >= _EFFECTIVE_FROM_MM)
    left_mm: Number = np.maximum(demand_mm - rain_share * counted_mm, 0.0)
    return left_mm
