"""Leave-one-year-out hindcasts on real rain: the band's coverage, and the skill over climatology.

    python -m benchmarks.hindcast TOTTORI_FILE SHIOTSU_FILE [FIRST_YEAR LAST_YEAR]

A forecast is issued each week of each season, from every other year's rain and with no weather
forecast. The outcome is either the daily model on that year's rain, which tests the treatment of
rain alone, or the simulated pond on it, which the forecast has to learn from its noisy gauges.
Climatology is the other years' outcomes for the same dates. Skill is 1 − the ratio of the
quantile losses at P10, P50 and P90.
"""

import sys
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import numpy as np

from tameike.files.rain import read_rain
from tameike.site import load_site
from tameike.site.days import days_between
from tameike_analytics.pond import ensemble
from tameike_analytics.pond.learning import learn
from tests.support.ponds import SITE_FILE
from tests.support.seasons import modelled_days, simulated_days

LEVELS = np.array([0.1, 0.5, 0.9])
ISSUED = range(14, 97, 7)  # days into the season


def loss(quantiles, seen):
    errors = seen - np.asarray(quantiles)
    return np.maximum(LEVELS * errors, (LEVELS - 1) * errors).mean()


def hindcast(pond, zone, rain, years, outcome):
    """For each quantity and horizon: the share within the band, and the skill."""
    first, last = pond.intake.season_dates(years[0])[0], pond.intake.season_dates(years[-1])[1]
    record = replace(rain, complete=rain.complete & set(days_between(first, last)))
    results = defaultdict(dict)
    for year in years:
        rows = outcome(pond, zone, rain, year)
        for start in ISSUED:
            issued, storage_m3 = rows[start].day, rows[start].start_storage_m3
            past = ensemble.past_rain(
                record, ensemble.horizon(pond.intake, issued)[0], later_too=True
            )
            forecast = ensemble.forecast(
                learn(pond, rows[:start], storage_m3), issued, storage_m3, past
            )
            for horizon, length in (("14 days", 14), ("season", forecast.season_days)):
                kwh = sum(row.energy_kwh for row in rows[start : start + length])
                results["energy", horizon, start][year] = forecast.energy_kwh[length - 1], kwh
                end_m3 = min(rows[start + length].start_storage_m3, pond.capacity_m3)
                results["storage", horizon, start][year] = forecast.storage_m3[length - 1], end_m3
    scores = defaultdict(list)
    for (*key, _), by_year in results.items():
        for year, (band, seen) in by_year.items():
            others = [value for other, (_, value) in by_year.items() if other != year]
            climate = np.quantile(others, LEVELS, method="weibull")
            within = band.p10 <= round(seen, 2) <= band.p90
            scores[tuple(key)].append((within, loss(band, seen), loss(climate, seen)))
    means = {key: np.mean(values, axis=0) for key, values in sorted(scores.items())}
    return {key: (within, 1 - ours / theirs) for key, (within, ours, theirs) in means.items()}


if __name__ == "__main__":
    site = load_site(SITE_FILE)
    first, last = map(int, sys.argv[3:] or (1982, 2011))
    for title, outcome in (("daily model", modelled_days), ("simulated pond", simulated_days)):
        for pond, file in zip(site.ponds.values(), sys.argv[1:3], strict=True):
            rain = read_rain([Path(file)], site.timezone).daily()
            scores = hindcast(pond, site.timezone, rain, range(first, last + 1), outcome)
            cells = (f"{' '.join(key)} {a:.0%} {b:+.2f}" for key, (a, b) in scores.items())
            print(f"{title:15}{pond.id:10}", " | ".join(cells), flush=True)
