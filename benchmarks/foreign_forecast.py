"""Score the 14-day forecast on ponds that we did not build, beside two simple forecasts.

    python -m benchmarks.foreign_forecast [FIRST_SEED COUNT]

A forecast is issued each week, from the days before it and with no weather forecast. The foreign
world's are from its third week on, with the rain of the 30 years before. Its seeds take the three
rain gauges in turn. A real reservoir's record is too short for that, so its rain comes from its
other years, later ones too. Errors are in percent of the capacity, and of the mean energy.
"""

import sys
from dataclasses import replace
from statistics import fmean
from zoneinfo import ZoneInfo

from tameike.files.rain import read_rain
from tameike.records.forecast import SHORT_DAYS, score
from tameike_analytics.pond import ensemble
from tameike_analytics.pond.baselines import baselines
from tameike_analytics.pond.learning import learn
from tests.support import foreign_days
from tests.support.keepers import KEEPERS

GAUGES = ("node", "far", "none")


def cases(pond, rows, record, starts, *, later_too=False):
    """For each forecast and quantity: its score, and the amount that errors are a share of."""
    measured = {row.day: row for row in rows}
    for start in (n for n in starts if rows[n].start_storage_m3 is not None):
        day, storage_m3 = rows[start].day, rows[start].start_storage_m3
        lessons = learn(pond, rows[:start], storage_m3)
        past = ensemble.past_rain(
            record, ensemble.horizon(pond.intake, day)[0], later_too=later_too
        )
        made = replace(
            ensemble.forecast(lessons, day, storage_m3, past),
            baselines=baselines(lessons, day, storage_m3, record, later_too=later_too),
        )
        for one in score([made], measured, pond.capacity_m3):
            if one.horizon == "14_days" and one.compared:
                is_storage = one.quantity == "storage_m3"
                yield one, pond.capacity_m3 if is_storage else SHORT_DAYS * _daily_kwh(rows)


def _daily_kwh(rows):
    energies = (row.expected_kwh if row.energy_kwh is None else row.energy_kwh for row in rows)
    return fmean(kwh for kwh in energies if kwh is not None)


def summary(found, quantity):
    """The count, and in percent: within the band, our error, the trend's and climatology's."""
    shares = [
        (
            one.within_band,
            *(e / unit for e in (one.mean_error, one.trend_error, one.climatology_error)),
        )
        for one, unit in found
        if one.quantity == quantity
    ]
    return len(shares), *(100 * fmean(column) for column in zip(*shares, strict=True))


def world(seeds, keeper):
    """The cases of each gauge."""
    file = foreign_days.DATA / "rain/tottori_daily_1943-2023.csv"
    record, found = read_rain([file], ZoneInfo("Asia/Tokyo")).daily(), {name: [] for name in GAUGES}
    for seed in seeds:
        gauge = GAUGES[seed // 3 % 3]  # every third seed is a pond of continuous intake
        pond, rows = foreign_days.world_days(seed, gauge, keeper)
        found[gauge] += cases(pond, rows, record, range(14, 97, 7))
    return found


def reservoir(load, first_share=0.0, every=7):
    pond, rows, record = load()
    starts = range(max(14, round(first_share * len(rows))), len(rows) - SHORT_DAYS, every)
    return list(cases(pond, rows, record, starts, later_too=True))


def show(title, found):
    cells = (
        "{} | {:.0f}% | {:.1f}, {:.1f}, {:.1f}".format(*summary(found, quantity))
        for quantity in ("storage_m3", "energy_kwh")
    )
    print(f"| {title} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    first, count = map(int, sys.argv[1:] or (200, 27))
    print("Storage, then energy: forecasts | in the band | error of ours, the trend, climatology")
    by_keeper = {}
    for keeper in ("world", *KEEPERS):
        by_keeper[keeper] = world(range(first, first + count), keeper)
        show(f"Keeper: {keeper}", [case for own in by_keeper[keeper].values() for case in own])
    for gauge in GAUGES:
        if found := [case for own in by_keeper.values() for case in own[gauge]]:
            show(f"Rain gauge: {gauge}", found)
    show("Banasura, second half", reservoir(foreign_days.banasura, 0.5))
    show("Barra Bonita", reservoir(foreign_days.barra_bonita))
    show("Kotogawa, daily", reservoir(foreign_days.kotogawa, every=1))
