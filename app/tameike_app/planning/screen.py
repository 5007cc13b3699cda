"""Screen a register of ponds on a record of rain."""

from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from tameike.files import writing
from tameike.files.rain import DailyRain
from tameike.files.tables import Hints
from tameike.language import listed, say, say_count
from tameike.language.errors import InputError
from tameike.site.intake import Intake
from tameike_analytics.pond import estimate
from tameike_app import Progress, unwatched
from tameike_app.rain_files import RainFiles
from tameike_planning.screening.register import FIGURES, read_register
from tameike_planning.screening.screen import UNCLASSED, Screened, screen

ROLES = ("name", *FIGURES, "time", "rain")
"""The columns that hints may name."""


class Screening(NamedTuple):
    years: list[int]
    ponds: list[Screened]
    notes: list[str]

    @property
    def summary(self) -> str:
        classes = Counter(pond.intake or UNCLASSED for pond in self.ponds)
        counts = [say("{:,} {}", count, say(name)) for name, count in sorted(classes.items())]
        first, last = self.years[0], self.years[-1]
        return say("{:,} ponds on the rain of {}-{}: {}", len(self.ponds), first, last, counts)


def screen_register(
    register: Path,
    rain: RainFiles,
    hints: Hints,
    years: range | None = None,
    tank: Path | None = None,
    out: Path | None = None,
    plot: Path | None = None,
    progress: Progress = unwatched,
) -> Screening:
    """A sheet that the hints name is the register's, not the rain's."""
    writing.check_output(out, (".csv",), [register, *rain.paths])
    writing.check_output(plot, writing.PICTURES, [register, *rain.paths])
    notes: list[str] = []
    daily = replace(rain, hints=replace(rain.hints, sheet=None)).daily(notes)
    daily = estimate.with_tank(daily, tank)
    seasons = _usable_years(daily, years, rain.paths[0], notes)
    entries, ponds = read_register(register, hints, notes), []
    for pond in screen(entries, daily, seasons):
        ponds.append(pond)
        progress(len(ponds), len(entries))
    if out:
        writing.write_csv(out, Screened._fields, ponds)
    if plot:
        from tameike_planning.screening.charts import screening_figure  # slow to import

        notes += writing.write_figure(plot, screening_figure(ponds, daily, seasons))
    return Screening(seasons, ponds, notes)


def _usable_years(rain: DailyRain, wanted: range | None, file: Path, notes: list[str]) -> list[int]:
    covered, _ = estimate.covered_years(Intake(), rain)
    years = [year for year in covered if year in wanted] if wanted else covered
    span, fewest = (rain.first, rain.last), estimate.FEWEST_YEARS
    if not years and wanted:
        cause = say("the record ({} to {}) covers no whole season within --years", *span)
        raise InputError(cause, file)
    if not years:
        raise InputError(say("the record ({} to {}) covers no whole season", *span), file)
    if lacking := [year for year in wanted or range(years[0], years[-1]) if year not in years]:
        notes.append(say("Left out for want of rain data: {}.", listed(lacking, 8)))
    if missing := sum(estimate.missing_days(rain, *Intake().season_dates(y))[0] for y in years):
        notes.append(
            say_count(
                "{} day with missing rain counts only what was recorded.",
                "{} days with missing rain count only what was recorded.",
                missing,
            )
        )
    if len(years) < fewest:
        notes.append(say("With under {} seasons the classes are rough, and have no range.", fewest))
    return years
