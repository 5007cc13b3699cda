"""Where a pond really stops rising. Levels here are shares of the site file's full pond."""

import numpy as np

from tameike_analytics.pond.history import History, Mask
from tameike_analytics.pond.pond_arrays import Floats

_CRESTS = np.linspace(0.88, 1.12, 97)
_SPREAD = 0.03  # a decimetre or so, by which a site file may miss the crest
_SURCHARGE = 0.01  # about what stands over the crest while it spills
_LATEST_DAYS = 30


def may_have_spilled(past: History) -> Mask:
    """The days near the highest levels seen, if those could be the crest."""
    second_highest = np.sort(np.nan_to_num(past.end_m3 / past.full_m3))[-2]
    top = min(second_highest, 1 + _SPREAD) if second_highest >= _CRESTS[0] else 1.0
    return np.asarray(past.fullness > top - 2 * _SURCHARGE)


def chances(past: History, unspilled_m3: Floats) -> Floats:
    """Of each possible crest, from where the last days near the top would have ended with none."""
    days = np.flatnonzero(may_have_spilled(past) & np.isfinite(unspilled_m3))[-_LATEST_DAYS:]
    reached, unspilled = (m3[days] / past.full_m3[days] for m3 in (past.end_m3, unspilled_m3))
    misses = np.abs(np.minimum(unspilled, _CRESTS[:, None]) - reached).sum(axis=1)
    surprise = misses / (2 * _SURCHARGE) + ((_CRESTS - 1) / _SPREAD) ** 2 / 2
    weights = np.exp(surprise.min() - surprise)
    return np.asarray(weights / weights.sum())


def drawn(its_chances: Floats, count: int, random: np.random.Generator) -> Floats:
    crests: Floats = random.choice(_CRESTS, count, p=its_chances)
    return crests + random.normal(0, _SURCHARGE / 2, count)
