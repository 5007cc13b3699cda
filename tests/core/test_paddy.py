"""The planning rule for effective rain: 80% of a day's rain, from 5 up to 80 mm."""

import numpy as np
import pytest

from tameike.physics.paddy import need_mm

RAIN_MM, NEED_MM = [0, 4.9, 5, 50, 80, 200], [70, 70, 66, 30, 6, 6]


def test_only_rain_between_the_bounds_spares_water():
    assert [need_mm(70.0, float(mm), 0.8) for mm in RAIN_MM] == pytest.approx(NEED_MM)
    assert need_mm(np.full(6, 70.0), np.array(RAIN_MM), 0.8) == pytest.approx(NEED_MM)


def test_the_need_is_never_negative():
    assert need_mm(5.5, 30.0, 0.8) == 0
