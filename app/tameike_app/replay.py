"""Both halves of the watch, live checks and drift, over samples in memory."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date, tzinfo

from tameike.records.alerts import Alert
from tameike.records.samples import Observation
from tameike.site import Pond
from tameike_analytics.drift import history
from tameike_gateway.watch.replay import replay


def all_alerts(
    pond: Pond,
    zone: tzinfo,
    observations: Sequence[Observation],
    rain: dict[date, float] | None = None,
) -> list[Alert]:
    """In the order of their opening. `rain` is for the drift checks, where there is no gauge."""
    alerts, moments = replay(pond, zone, observations)
    for episode in history.replay(pond, zone, moments, rain or {}):
        alerts.append(Alert(0, pond.id, episode.finding, None, episode.closed))
    alerts.sort(key=lambda alert: alert.finding.opened)
    return [replace(alert, id=number) for number, alert in enumerate(alerts, 1)]
