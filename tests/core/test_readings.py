from dataclasses import replace

from pytest import approx

from tameike.physics.measurements import Measured
from tameike.records.readings import derive
from tameike.site import PressureGauge
from tameike.site.dated import Dated
from tests.support.ponds import GOOD


def test_a_sample_gives_the_figures_worked_by_hand(site):
    # 68.9 kPa / 9.8; 210000 (h/8)²; 0.92 × 0.174^1.5; v = 0.94467 m/s, f = 0.018613.
    reading = derive(site.pond("nanatani"), 0, Measured(**GOOD))
    assert reading[1:8] == approx(
        (7.03061, 162_191, 0.066775, 0.18129, 7.54932, 2470.1, 2410), 1e-4
    )


def test_a_vented_gauge_needs_no_air_pressure_and_counts_its_height(site):
    pond = replace(
        site.pond("nanatani"),
        pressure_gauges=Dated((0,), (PressureGauge(kind="vented", above_bed_m=1),)),
    )
    assert derive(pond, 0, Measured(pond_kpa=49, air_kpa=100)).depth_m == approx(6)


def test_what_cannot_be_computed_is_missing_and_not_zero(site):
    reading = derive(site.pond("nanatani"), 0, Measured(pond_kpa=170, channel_m=0.2))
    assert (reading.depth_m, reading.net_head_m, reading.expected_w, reading.power_w) == (None,) * 4
    assert reading.flow_m3s > 0


def test_a_dry_channel_and_an_empty_pond_are_zero(site):
    reading = derive(
        site.pond("nanatani"), 0, Measured(pond_kpa=101, air_kpa=101.2, channel_m=0.01)
    )
    assert (reading.storage_m3, reading.flow_m3s, reading.expected_w) == (0, 0, 0)


def test_a_dead_pressure_gauge_is_not_an_empty_pond(site):
    reading = derive(site.pond("nanatani"), 0, Measured(**GOOD | {"pond_kpa": 0}))
    assert (reading.storage_m3, reading.expected_w) == (None, None)
