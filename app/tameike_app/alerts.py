"""Alerts as a person reads them."""

import time
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from tameike.language import chosen, say
from tameike.language.errors import InputError
from tameike.language.retelling import retell
from tameike.records.alerts import Alert
from tameike.records.alerts.words import describe
from tameike.site import Site, load_site
from tameike.site.days import iso_time
from tameike.store import alerts, open_store, outbox


class ListedAlert(NamedTuple):
    """Its times are ISO, in the site's zone."""

    id: int
    pond: str
    kind: str
    cause: str | None
    subject: str
    state: str
    critical: bool
    opened: str
    acknowledged: str | None
    closed: str | None
    title: str
    seen: str
    loss: str
    check: str


class AlertList(NamedTuple):
    alerts: list[ListedAlert]
    site: Site
    notes: list[str]


def list_alerts(
    site: Path, data: Path, pond: str | None = None, cleared: bool = False, ack: int | None = None
) -> AlertList:
    """The open ones, or the cleared too, after acknowledging the alert `ack`."""
    settings = load_site(site)
    ponds = settings.some_ponds(pond)
    with open_store(data) as db:
        if ack and not alerts.acknowledge(db, ack, int(time.time())):
            raise InputError(say("has no alert {}", ack), data)
        read = alerts.history if cleared else alerts.still_open
        found = [alert for one in ponds for alert in read(db, one.id)]
        notes = [
            say("Notices are not getting through {}: {}.", channel, retell(error))
            for channel, error in outbox.failing(db).items()
        ]
    return in_words(sorted(found, key=lambda alert: alert.finding.opened), settings, notes)


def in_words(found: Iterable[Alert], site: Site, notes: Iterable[str] = ()) -> AlertList:
    def when(t: int | None) -> str | None:
        return None if t is None else iso_time(t, site.timezone)

    def listed(alert: Alert) -> ListedAlert:
        finding = alert.finding
        about = finding.kind, finding.cause, finding.subject, alert.state, finding.critical
        opened = iso_time(finding.opened, site.timezone)
        acknowledged, closed = when(alert.acknowledged), when(alert.closed)
        words = describe(finding, chosen())
        return ListedAlert(alert.id, alert.pond, *about, opened, acknowledged, closed, *words)

    return AlertList(list(map(listed, found)), site, list(notes))
