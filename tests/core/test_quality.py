from random import Random

import pytest
from pytest import approx

from tameike.records.flags import flag_names
from tameike.store import quality, readings
from tests.support.ponds import GOOD, JUNE_1, deliver, rows

pytestmark = pytest.mark.lengthy

NOISE = {"pond_kpa": 0.1, "air_kpa": 0.01, "channel_m": 0.002, "power_w": 40}


def noisy(count, changes=None):
    random = Random(1)
    samples = [
        {"seq": n, "t": JUNE_1 + 300 * n}
        | {k: round(random.gauss(GOOD[k], sd), 4) for k, sd in NOISE.items()}
        for n in range(count)
    ]
    for indices, values in (changes or {}).items():
        for n in indices:
            samples[n] |= values
    return samples


@pytest.fixture
def flagged(db, site):
    def run(samples, batch=1000):
        for first in range(0, len(samples), batch):
            deliver(db, site, *samples[first : first + batch])
            quality.update(db, site.pond("nanatani"))
        return {
            (row.t - JUNE_1) // 300: " ".join(flag_names(row.flags))
            for row in rows(db)
            if row.flags
        }

    return run


@pytest.mark.parametrize("batch", [1000, 1])
@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({}, {}),
        ({(60,): {"pond_kpa": 174}}, {60: "pond_spike"}),
        ({(60, 61): {"channel_m": 0.4}}, {60: "channel_spike", 61: "channel_spike"}),
        ({(60,): {"power_w": 4800}}, {60: "power_spike"}),
        (
            {(60,): {"pond_kpa": 0, "channel_m": 9, "power_w": 1e6}},
            {60: "pond_range channel_range power_range"},
        ),
        ({(60,): {"air_kpa": 1013}}, {60: "stale_air"}),
        ({range(60, 90): {"pond_kpa": 170.2}}, dict.fromkeys(range(71, 90), "pond_stuck")),
        ({range(60, 90): {"channel_m": 0.0, "power_w": 0}}, {}),
        ({range(0, 80): {"channel_m": 0.0, "power_w": 0}}, {}),
        ({(60,): {"channel_m": 0.0, "power_w": 0}}, {}),
    ],
    ids=[
        "healthy",
        "pond",
        "channel",
        "power",
        "range",
        "hPa",
        "stuck",
        "dry night",
        "gate opens",
        "gate blinks",
    ],
)
def test_flags_are_the_same_live_and_in_bulk(flagged, changes, expected, batch):
    assert flagged(noisy(100, changes), batch) == expected


def test_a_step_of_the_pond_gauge_is_a_rate_flag_on_one_reading(flagged):
    samples = noisy(100)
    for sample in samples[60:]:
        sample["pond_kpa"] -= 5
    assert flagged(samples) == {60: "pond_rate"}


def test_a_gauge_stays_stuck_however_long_and_through_a_spike(flagged):
    found = flagged(
        noisy(900, {range(60, 900): {"pond_kpa": 170.2}, (500,): {"pond_kpa": 172}}), 20
    )
    assert {n for n, flag in found.items() if flag == "pond_stuck"} == set(range(71, 900)) - {500}


def test_air_pressure_goes_stale_and_an_old_age_is_a_doubtful_time(db, site, flagged):
    found = flagged(noisy(80, {range(60, 80): {"air_kpa": None}}))
    assert found == dict.fromkeys((69, 70, 71), "stale_air")
    deliver(db, site, {"seq": 0, "age_s": 7200, **GOOD}, stream="x", now=JUNE_1 + 300 * 200 + 7200)
    assert flagged([{"seq": 99, "t": JUNE_1}])[200] == "doubtful_time"


def test_flagged_values_are_kept_and_feed_no_total(db, site, flagged):
    flagged(noisy(289, {(60,): {"power_w": 9000}, (90,): {"channel_m": 0.7}}))
    sums = readings.totals_between(db, site.pond("nanatani"), JUNE_1, JUNE_1 + 86_400)
    assert (sums.energy_kwh, sums.release_m3) == approx((2.41 * 24, 0.066775 * 86_400), rel=0.003)
    assert rows(db)[60].power_w == 9000
