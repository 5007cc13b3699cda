"""Run the drift checks over a pond's days: from the store, or from readings in memory."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import date, tzinfo

from tameike.physics.measurements import Measured
from tameike.records.day import COMPLETE
from tameike.records.readings import Moment, Reading, calibrated
from tameike.records.samples import Observation
from tameike.records.totals import rain_between
from tameike.site import Pond
from tameike.site.days import ONE_DAY, day_of, day_start
from tameike.site.intake import mode_seen
from tameike.store import Database, alerts, days, samples, transaction
from tameike_analytics.drift.detector import DriftDetector, Episode
from tameike_analytics.drift.evidence import Evidence, Hour, evidence

_NEWS_S = 3 * 86_400


def episodes(
    pond: Pond, zone: tzinfo, history: Iterable[tuple[date, Evidence, float | None]]
) -> list[Episode]:
    """From each finished day, its evidence and its rain."""
    listed = [entry for entry in history if pond.learn_from is None or entry[0] >= pond.learn_from]
    if pond.intake.mode == "auto":  # only the size of a usual day's release hangs on it
        hours = [len(found.hours) for _, found, _ in listed if found.hours][:4]
        pond = replace(pond, intake=pond.intake.in_mode(mode_seen(max(hours, default=0))))
    detector = DriftDetector(pond, zone)
    for day, found, rain_mm in listed:
        detector.take(day, found, rain_mm)
    return detector.episodes


def replay(
    pond: Pond, zone: tzinfo, rows: Sequence[Moment], rain: dict[date, float]
) -> list[Episode]:
    """`rain` serves the days that the samples' own gauge does not cover."""
    history, start, end = [], 0, 0
    groups: list[tuple[date, int, list[int]]] = []
    for index, (reading, _) in enumerate(rows):
        if reading.t >= end:
            day = day_of(reading.t, zone)
            start, end = day_start(day, zone), day_start(day + ONE_DAY, zone)
            groups.append((day, start, []))
        groups[-1][2].append(index)
    for day, start, indices in groups[:-1]:  # the last is not over
        own = [rows[index] for index in indices]
        around = [one for _, here in rows[max(indices[0] - 1, 0) : indices[-1] + 2] for one in here]
        gauge_mm, coverage = rain_between(around, start, day_start(day + ONE_DAY, zone))
        levels_m = _levels((one.t, one.values) for _, here in own for one in here)
        found = evidence(pond, start, [reading for reading, _ in own], levels_m)
        history.append((day, found, gauge_mm if coverage >= COMPLETE else rain.get(day, gauge_mm)))
    return episodes(pond, zone, history)


def day_evidence(
    pond: Pond, start: int, end: int, rows: Iterable[Reading], raw: Iterable[Observation]
) -> str:
    """As JSON, to be stored with the day. The readings and samples may reach beyond it."""
    own = [row for row in rows if start <= row.t < end]
    levels_m = _levels((one.t, calibrated(pond, one.t, one.values)) for one in raw)
    return json.dumps(evidence(pond, start, own, levels_m))


def update(db: Database, pond: Pond, zone: tzinfo, now: int) -> None:
    """Bring the pond's drift alerts into line with its finished days."""
    history = []
    for day, text, rain_mm in days.evidence(db, pond.id, day_of(now, zone) - ONE_DAY):
        hours, *rest = json.loads(text)
        history.append((day, Evidence(list(map(Hour._make, hours)), *rest), rain_mm))
    found = episodes(pond, zone, history)
    live = any(now - heard < _NEWS_S for heard in samples.last_heard(db, pond.id).values())
    with transaction(db):
        stored = [a for a in alerts.history(db, pond.id) if a.finding.kind == "drift"]
        if any(now < (alert.closed or alert.finding.opened) for alert in stored):
            return  # the clock has been put back, and days that were finished look unfinished
        for episode in found:
            finding, end = episode.finding, episode.closed or 2**62
            # Late samples may move an episode by a day or two; it is still the same alert.
            same = [
                alert
                for alert in stored
                if alert.finding.key == finding.key
                if alert.finding.opened < end and finding.opened < (alert.closed or 2**62)
                if episode.closed or not alert.closed
            ]
            announce = live and not episode.closed
            if not same:
                alerts.add(db, pond.id, finding, announce=announce, closed=episode.closed)
                continue
            stored.remove(same[-1])
            if same[-1].finding.cause != finding.cause:
                alerts.revise(db, same[-1], finding, announce=announce)
            if episode.closed:
                alerts.close(db, same[-1], episode.closed)
        for alert in stored:  # gone, as after a calibration or a new learn_from
            alerts.close(db, alert, now)


def _levels(measured: Iterable[tuple[int, Measured]]) -> dict[int, float]:
    return {t: values.channel_m for t, values in measured if values.channel_m is not None}
