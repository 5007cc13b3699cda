"""Our flags against those of the Logan River Observatory's technicians, beside a fixed limit.

    python -m benchmarks.flags STAGE_FILE...

The river's stage is put through the checks for a channel gauge. An event is a run of flagged
readings, and is found if any of its readings is flagged. The baseline flags any change of over
2 cm between readings.
"""

import csv
import sys
from dataclasses import replace
from datetime import UTC, datetime
from itertools import groupby
from pathlib import Path

from tameike.physics.measurements import Measured
from tameike.physics.rating import PowerLaw, Rating
from tameike.records.flags import BAD_FLOW
from tameike.records.quality.checker import Checker
from tameike.records.readings import Moment, derive
from tameike.records.samples import Observation
from tameike.site import load_site
from tameike.site.dated import Dated
from tests.support.ponds import SITE_FILE

SHORT = 4  # readings; the longer events are spells that last from hours to weeks


def our_flags(rows):
    rating = Dated((0,), (Rating(PowerLaw(a=0.5, b=1.5)),))
    pond = replace(load_site(SITE_FILE).pond("nanatani"), ratings=rating)
    checker, moments = Checker(pond), []
    times = (
        int(datetime.fromisoformat(row["datetime"]).replace(tzinfo=UTC).timestamp()) for row in rows
    )
    for t, row in zip(times, rows, strict=True):
        values = Measured(channel_m=float(row["stage"]) / 100)
        moments.append(Moment(derive(pond, t, values), [Observation(t, "river", values)]))
        checker.take(moments[-1])
    return [bool(checker.flagged(moment).flags & BAD_FLOW) for moment in moments]


def scores(rows, flags):
    runs = [
        (marked, [flag for _, flag in run])
        for marked, run in groupby(
            zip(rows, flags, strict=True), key=lambda pair: pair[0]["stage_qual"] != "NULL"
        )
    ]
    short = [any(run) for marked, run in runs if marked and len(run) <= SHORT]
    long = [run for marked, run in runs if marked and len(run) > SHORT]
    clean = [flag for marked, run in runs if not marked for flag in run]
    return (
        f"short events {sum(short)}/{len(short)}, long events {sum(map(any, long))}/{len(long)} "
        f"({sum(map(sum, long))}/{sum(map(len, long))} readings), false {sum(clean)}/{len(clean)}"
    )


if __name__ == "__main__":
    for file in map(Path, sys.argv[1:]):
        rows = list(csv.DictReader(file.read_text().splitlines()))
        stages = [float(row["stage"]) for row in rows]
        jumps = [abs(a - b) > 2 for a, b in zip(stages, [stages[0], *stages], strict=False)]
        print(
            f"{file.name}\n  Tameike   {scores(rows, our_flags(rows))}\n"
            f"  baseline  {scores(rows, jumps)}"
        )
