from dataclasses import replace
from datetime import date
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from tameike.days import days_between
from tameike.rain import DailyRain
from tameike.site import Pipe
from tameike_analytics.pond import balance, estimate
from tameike_analytics.pond.lanes import Calendar, Lanes


def one_day(pond, storage_m3, rain_mm, operation="irrigation"):
    lanes = Lanes.of([pond])
    supply = balance.supply(lanes, np.array([rain_mm]), np.array([pond.intake.duty_mm]))
    water = balance.route(lanes, np.array([float(storage_m3)]), *supply)
    both = water._asdict() | balance.generate(lanes, water, operation)._asdict()
    return SimpleNamespace(**{name: value.item() for name, value in both.items()})


def even_rain(mm, first=2001, last=2001):
    days = days_between(date(first, 1, 1), date(last, 12, 31))
    return DailyRain(dict.fromkeys(days, mm), frozenset(days), days[0], days[-1])


def test_a_day_worked_by_hand(site):
    # Inflow 10 × 620 × 0.66; need 15.7 × 130 / 0.85; depth at 102,891 m³; loss 0.3139 m.
    day = one_day(site.pond("matsutani"), 100_000, 10)
    assert (day.inflow_m3, day.release_m3, day.storage_m3) == approx(
        (4092, 2401.18, 101_690.8), 1e-5
    )
    assert (day.head_hours / 24, day.energy_kwh, day.generating_h) == approx(
        (10.466, 34.205, 24), 1e-3
    )


@pytest.mark.parametrize(("rain_mm", "need_mm"), [(0, 5.5), (4.5, 5.5), (5, 1.5), (7, 0), (200, 0)])
def test_intermittent_intake_spares_what_effective_rain_gives(site, rain_mm, need_mm):
    assert one_day(site.pond("nanatani"), 200_000, rain_mm).release_m3 == approx(
        need_mm * 450 / 0.85
    )


def test_the_reserve_is_never_released(site):
    day = one_day(replace(site.pond("nanatani"), evaporation_mm_per_day=0), 43_000, 0)
    assert (day.release_m3, day.storage_m3, day.shortage_m3) == approx((1000, 42_000, 1911.765))


def test_emptying_a_pond_with_no_loss_yields_its_potential_energy(site):
    pond = replace(site.pond("matsutani"), pipe=Pipe(length_m=0, diameter_m=1, minor_loss=0))
    [season] = estimate.seasons(pond, even_rain(0), [2001])
    centroid_m = pond.full_depth_m * pond.storage_exponent / (pond.storage_exponent + 1)
    joules = 1000 * 9.8 * pond.capacity_m3 * (centroid_m + pond.bed_above_turbine_m)
    assert season.energy_kwh == approx(0.5 * joules / 3.6e6, rel=1e-3)
    assert season.shortage_days == 111 - 49  # 117,690 m³ is 49.01 days' need


def test_no_water_is_released_in_the_mid_season_drainage(site):
    [season] = estimate.seasons(site.pond("nanatani"), even_rain(20 / 4.1), [2001])
    assert season.generating_h == (111 - 7) * 12


@given(
    rain=st.lists(st.floats(0, 400), min_size=1, max_size=120),
    capacity=st.floats(100, 1e6),
    exponent=st.floats(1, 4),
    reserve=st.floats(0, 0.9),
    evaporation=st.floats(0, 30),
    mode=st.sampled_from(["continuous", "intermittent"]),
)
def test_water_is_conserved_to_rounding(site, rain, capacity, exponent, reserve, evaporation, mode):
    pond = replace(
        estimate.in_mode(site.pond("nanatani"), mode),
        capacity_m3=capacity,
        full_area_m2=exponent * capacity / 8,
        reserve_fraction=reserve,
        evaporation_mm_per_day=evaporation,
    )
    lanes = Lanes.of([replace(pond, seepage_mm_per_day=evaporation / 2, base_flow_m3s=0.001)])
    calendar = Calendar(np.array(rain), np.full(len(rain), 9.0))
    days = balance.stacked(list(balance.run(lanes, lanes.capacity_m3, calendar)))
    out = (
        days.release_m3.sum()
        + days.spill_m3.sum()
        + days.evaporation_m3.sum()
        + days.seepage_m3.sum()
    )
    assert out + days.storage_m3[-1, 0] == approx(capacity + days.inflow_m3.sum(), rel=1e-12)
    assert min(column.min() for column in days) >= 0
    assert days.storage_m3.max() <= capacity


def test_years_stepped_together_equal_years_stepped_alone(site):
    pond = site.pond("matsutani")
    pond = replace(pond, intake=replace(pond.intake, season=((12, 1), (3, 10))))
    rain = even_rain(3, 2002, 2005)
    together = estimate.seasons(pond, rain, [2002, 2003])
    assert [season.generating_h / 24 for season in together] == [100, 101]
    alone = [estimate.seasons(pond, rain, [year])[0].energy_kwh for year in (2002, 2003)]
    assert [season.energy_kwh for season in together] == approx(alone)
