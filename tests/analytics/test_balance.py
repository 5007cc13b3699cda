from dataclasses import replace
from datetime import date
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from tameike.files.rain import DailyRain
from tameike.language.errors import InputError
from tameike.site import Pipe, load_site
from tameike.site.days import days_between
from tameike_analytics.pond import balance, estimate
from tameike_analytics.pond.pond_arrays import Calendar, PondArrays
from tameike_simulator.weather import generated_rain
from tests.support.ponds import SMALLEST_SITE


def one_day(pond, storage_m3, rain_mm, operation="irrigation"):
    arrays = PondArrays.of([pond])
    supply = balance.supply(arrays, np.array([rain_mm]), np.array([pond.intake.duty_mm]))
    water = balance.route(arrays, np.array([float(storage_m3)]), *supply)
    both = water._asdict() | balance.generate(arrays, water, operation)._asdict()
    return SimpleNamespace(**{name: value.item() for name, value in both.items()})


def even_rain(mm, first=2001, last=2001):
    days = days_between(date(first, 1, 1), date(last, 12, 31))
    return DailyRain(dict.fromkeys(days, mm), frozenset(days), days[0], days[-1])


def test_a_day_gives_the_figures_worked_by_hand(site):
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
    arrays = PondArrays.of([replace(pond, seepage_mm_per_day=evaporation / 2, base_flow_m3s=0.001)])
    calendar = Calendar(np.array(rain), np.full(len(rain), 9.0))
    days = balance.stacked(list(balance.run(arrays, arrays.capacity_m3, calendar)))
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


@pytest.fixture
def pond_with(tmp_path):
    """A 10,000 m³ pond, 4 m deep, whose paddies need 200 m³ a day, with no pipe loss."""

    def load(top="", intake="", tables="", mode="continuous"):
        text = f"""{SMALLEST_SITE}{top}
[pond.intake]
duty_mm_per_day = 10
conveyance_efficiency = 1
mode = "{mode}"
{intake}
[pond.pipe]
length_m = 0
minor_loss = 0
diameter_m = 0.1
{tables}"""
        (tmp_path / "site.toml").write_text(text)
        return load_site(tmp_path / "site.toml").pond("p")

    return load


def test_puddling_water_comes_on_top_of_the_duty(pond_with):
    pond = pond_with(intake='puddling = ["05-30", "06-02"]\npuddling_mm = 100')
    [season] = estimate.seasons(pond, even_rain(10), [2001])
    assert season.release_m3 == approx(111 * 200 + 100 * 20)


def test_seepage_base_flow_and_effective_rain_enter_the_days_balance(pond_with):
    day = one_day(
        pond_with("seepage_mm_per_day = 8\nbase_flow_m3s = 0.001", "effective_rain = 0.5"), 2500, 6
    )
    assert (day.seepage_m3, day.inflow_m3, day.release_m3) == approx((20, 396 + 86.4, 140))


def test_spill_that_feeds_the_paddies_keeps_the_intake_shut(pond_with):
    pond = pond_with(intake="spill_feeds_paddies = true")
    assert [one_day(pond, 10_000, mm).release_m3 for mm in (0, 2, 9)] == approx([200, 200 - 132, 0])


def test_a_surveyed_shape_gives_the_volumes_of_its_layers(pond_with):
    pond = pond_with("level_area = [[2, 2000], [3, 4000], [4, 6000]]")
    depths, volumes = [0, 1, 2, 2.5, 4, 5], [0, 500, 2000, 3250, 10_000, 16_000]
    assert [pond.storage_m3(depth) for depth in depths] == approx(volumes)
    assert pond.basin.depth_m(np.array(volumes, float)) == approx(depths)
    with pytest.raises(InputError, match="holds 4,000 m³"):
        pond_with("level_area = [[0, 1000], [4, 1000]]")


@pytest.mark.parametrize(
    ("turbine", "share"),
    [
        ("max_flow_m3s = 0.001", 0.001 * 86_400 / 200),
        ("min_flow_m3s = 0.003", 0),
        (f"max_flow_m3s = {400 / 86_400}\npart_load = [[0.25, 0.4], [1, 1]]", 0.6),
    ],
)
def test_the_turbines_limits_cut_the_energy_but_not_the_irrigation(pond_with, turbine, share):
    free, limited = pond_with(), pond_with(tables=f"[pond.turbine]\n{turbine}")
    days = [one_day(pond, 5000, 0) for pond in (free, limited)]
    assert (days[1].energy_kwh, days[1].release_m3) == approx((share * days[0].energy_kwh, 200))
    live = [pond.output(3, 200 / 86_400)[2] for pond in (free, limited)]
    assert live[1] == approx(share * live[0])


@pytest.mark.parametrize(
    ("siphon", "limit_m"),
    [
        ("crest_above_bed_m = 9", 2.0),
        # 20 L/s in a 100 mm pipe needs 0.43 m of cover.
        ("crest_above_bed_m = 7.5\ninlet_above_bed_m = 1", 1.435),
    ],
)
def test_the_siphons_limits_set_the_lowest_level(pond_with, siphon, limit_m):
    pond = pond_with(tables=f"[pond.turbine]\nmax_flow_m3s = 0.02\n[pond.siphon]\n{siphon}")
    [season] = estimate.seasons(pond, even_rain(0), [2001])
    assert pond.depth_m(season.end_storage_m3) == approx(limit_m, abs=0.001)


def test_spill_fills_the_idle_hours_up_to_the_turbines_flow(pond_with):
    pond = pond_with(intake="effective_rain = 0", mode="intermittent")
    days = [one_day(pond, 10_000, mm, "spill") for mm in (0, 1, 50)]
    assert [day.turbined_spill_m3 for day in days] == approx([0, 66, 200])
    assert days[2].energy_kwh - days[0].energy_kwh == approx(200 * 9.8 * 4 * 0.5 / 3600)
    assert [day.generating_h for day in days] == [12, 24, 24]


@given(st.integers(0, 10**6), st.sampled_from(["nanatani", "matsutani"]))
@settings(max_examples=15)
def test_spill_operation_conserves_water_and_costs_the_paddies_nothing(site, seed, name):
    days, rain_mm = days_between(date(2003, 1, 1), date(2005, 12, 31)), generated_rain(seed)
    rain = DailyRain({day: rain_mm(day) for day in days}, frozenset(days), days[0], days[-1])
    plain, spill = (
        estimate.seasons(site.pond(name), rain, [2003, 2004, 2005], op)
        for op in ("irrigation", "spill")
    )
    for season, year in zip(plain, spill, strict=True):
        water_in = year.start_storage_m3 + year.inflow_m3 + year.top_up_m3
        water_out = year.release_m3 + year.spill_m3 + year.evaporation_m3 + year.end_storage_m3
        assert water_in == approx(water_out, rel=1e-12)
        assert year.shortage_days == season.shortage_days
        assert year.release_m3 - year.turbined_spill_m3 == approx(season.release_m3)
    assert spill[1].end_storage_m3 == spill[2].start_storage_m3
