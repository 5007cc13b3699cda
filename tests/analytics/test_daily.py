from dataclasses import replace
from datetime import date

from pytest import approx

from tameike.store import days
from tameike_analytics.pond import daily
from tameike_analytics.pond.estimate import in_mode
from tameike_analytics.service import Analytics
from tameike_analytics.weather.sources import RainSources
from tests.support.ponds import GOOD, JUNE_1, deliver, steady


def june_1(db):
    return days.between(db, "nanatani", date(2026, 6, 1), date(2026, 6, 1))[0]


def test_the_model_runs_from_the_measured_storage_beside_the_measured_energy(db, site):
    deliver(db, site, *steady(JUNE_1, 289))
    Analytics(site).update_days(db)
    day = june_1(db)
    assert (day.energy_kwh, day.energy_coverage, day.rain_mm) == (approx(2.41 * 24), 1, None)
    assert (day.start_storage_m3, day.release_m3) == approx((162_191, 0.066775 * 86_400), 1e-4)
    # 2,911.8 m³ at a mean depth of 6.995 m, with 0.185 m of loss.
    assert day.model_kwh == approx(2911.8 * 9.8 * (6.995 + 0.7 - 0.185) * 0.5 / 3600, 1e-3)


def test_the_nodes_rain_gauge_feeds_the_model(db, site):
    wet = [sample | {"rain_mm": sample["seq"] / 24} for sample in steady(JUNE_1, 289)]
    deliver(db, site, *wet)
    Analytics(site).update_days(db)
    assert (june_1(db).rain_mm, june_1(db).model_kwh) == (approx(12), 0)


def test_days_are_cut_at_the_sites_midnight(db, site):
    deliver(db, site, *steady(JUNE_1 - 300, 4, power_w=1200))
    Analytics(site).update_days(db)
    found = [(str(day.day), day.energy_kwh) for day in days.between(db, "nanatani")]
    assert found == [("2026-05-31", approx(0.1)), ("2026-06-01", approx(0.2))]


def test_a_backlog_mends_its_day_and_nothing_is_done_twice(db, site):
    whole = steady(JUNE_1, 289 * 3)
    deliver(db, site, *whole[:100], *whole[200:])
    Analytics(site).update_days(db)
    assert june_1(db).energy_coverage == approx(1 - 101 / 288)
    deliver(db, site, *whole[100:200])
    assert (Analytics(site).update_days(db), Analytics(site).update_days(db)) == (1, 0)
    assert june_1(db).energy_coverage == 1


def test_with_mode_auto_the_model_follows_how_the_pond_is_run(db, site):
    deliver(db, site, *steady(JUNE_1, 289, **GOOD))
    pond = in_mode(site.pond("nanatani"), "auto")
    daily.update(
        db,
        replace(pond, intake=replace(pond.intake, duty_mm_per_day=None)),
        RainSources(site.timezone),
    )
    assert june_1(db).model_release_m3 == approx(15.7 * 450 / 0.85)
