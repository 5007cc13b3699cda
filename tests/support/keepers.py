"""More keepers for the foreign world. Their habits are guesses, not measurements of real people.

Each takes the rain of every five minutes from 30 May, and gives the opening as a share of the
usual, with a diary that is left empty.
"""

import numpy as np

DAY, HOUR, DAYS = 288, 12, 111


def commuter(rain, continuous, _mess, rng):
    """Has a job in town. Opens before he leaves and shuts when he is back, whatever has fallen.

    At weekends he sleeps in, and shuts soon after rain begins. He drains late and stops early.
    """
    gate, mm = np.zeros((DAYS, DAY)), rain.reshape(DAYS, DAY).sum(1)
    drains, ends, opening = 41 + rng.integers(0, 5), DAYS - rng.integers(3, 9), 1.0
    for day in range(DAYS):
        opening = np.clip(opening * np.exp(rng.normal(0, 0.06)), 0.7, 1.3)
        resting = [drains <= d < drains + 6 or d >= ends for d in (day - 1, day)]
        soaked = [
            mm[max(0, d - 2) : max(0, d)].sum() > (70 if continuous else 18) for d in (day - 1, day)
        ]
        is_weekend = day % 7 > 4
        opens = round(((7.5 if is_weekend else 5.3) + rng.normal(0, 0.2)) * HOUR)
        shuts = round(((17 if is_weekend else 19.2) + rng.normal(0, 0.4)) * HOUR)
        was_on, is_on = (not (rests or wet) for rests, wet in zip(resting, soaked, strict=True))
        if continuous:  # he changes it only on his morning round
            gate[day, :opens], gate[day, opens:] = opening * was_on, opening * is_on
        elif is_on:
            wet = np.flatnonzero(rain[day * DAY : (day + 1) * DAY].cumsum() > 6)
            shuts = min(shuts, wet[0] + HOUR) if is_weekend and len(wet) else shuts
            gate[day, opens:shuts] = opening
    return gate.ravel(), []


def elder(rain, continuous, _mess, rng):
    """Lives by the pond. Waters in turns once the rice has tillered: three days on and two off.

    He starts at dawn, shuts in mid-afternoon, and after rain waits until the paddies have dried.
    """
    gate, mm = np.zeros((DAYS, DAY)), rain.reshape(DAYS, DAY).sum(1)
    drains, ends, standing_mm = 41 + rng.integers(-4, 1), DAYS - rng.integers(0, 5), 0.0
    for day in range(DAYS):
        turn_is_off = not continuous and day > drains + 9 and (day - drains) % 5 > 2
        if not (drains <= day < drains + 9 or day >= ends or turn_is_off or standing_mm > 10):
            opens, shuts = (round(rng.normal(hour, 0.3) * HOUR) for hour in (4.8, 16))
            opens, shuts = (0, DAY) if continuous else (opens, shuts)
            wet = np.flatnonzero(
                rain[day * DAY : (day + 1) * DAY].cumsum() > (30 if continuous else 4)
            )
            shuts = min(shuts, wet[0] + rng.integers(2, 8)) if len(wet) else shuts
            gate[day, opens:shuts] = 1.15 * np.exp(rng.normal(0, 0.07))
        standing_mm = min(max(standing_mm + mm[day] - (30 if continuous else 7), 0), 40)
    return gate.ravel(), []


KEEPERS = {"commuter": commuter, "elder": elder}
