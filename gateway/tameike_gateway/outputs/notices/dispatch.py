"""Turn news of alerts into notices, and get them out."""

import logging
import time
from collections.abc import Callable
from datetime import datetime
from pathlib import Path
from threading import Event

from tameike.language import in_english, say, speaking
from tameike.net import download
from tameike.records.alerts import Alert
from tameike.records.alerts.words import ANSWERS, describe
from tameike.site import Site
from tameike.site.days import day_of, day_start
from tameike.store import Database, alerts, answer_links, outbox, samples, transaction
from tameike.store.outbox import Notice
from tameike.store.service_loop import follow
from tameike_gateway.outputs.notices.channels import Sender

log = logging.getLogger(__name__)

_FIRST_RETRY_S, _LONGEST_RETRY_S = 30, 1800
_MINOR_SHARE = 0.8  # of a budget; the rest is kept for critical notices
_STALE_S = 86_400  # after which word of a clearing is not worth sending
_HEARTBEAT_S = 300


class Dispatcher:
    def __init__(self, site: Site, clock: Callable[[], float] = time.time) -> None:
        self._site, self._settings, self._clock = site, site.notices, clock
        self._senders = {channel.name: Sender(channel) for channel in site.notices.channels}
        self._backups = [channel.name for channel in site.notices.channels if channel.backup]
        self._heartbeat = site.notices.heartbeat.reveal() if site.notices.heartbeat else None
        self._beaten = 0

    def run(self, data: Path, problem: Callable[[], str | None], stop: Event) -> None:
        """`problem` is the gateway's: while it has one, the heartbeat stops."""

        def work(db: Database) -> None:
            self.update(db)
            if problem() is None:
                self.beat()

        follow("Notices", data, stop, 1, work)

    def beat(self) -> None:
        now = int(self._clock())
        if self._heartbeat and not 0 <= now - self._beaten < _HEARTBEAT_S:
            self._beaten = now
            try:
                download.get(self._heartbeat, 10)
            except download.FetchError as error:
                log.warning("Notices: the heartbeat failed: %s.", error)

    def update(self, db: Database) -> None:
        now = int(self._clock())
        if alerts.has_news(db):
            with transaction(db):
                for alert in alerts.take_news(db):
                    self._queue(db, alert, now)
        for notice in outbox.due(db, now, _LONGEST_RETRY_S):
            alert = alerts.get(db, notice.alert)
            # A question for a staff reading takes no answer, and can wait for the morning.
            is_pressing = alert.finding.critical or (alert.finding.asks and alert.finding.answers)
            prompt = is_pressing and notice.event == "opened"
            if prompt or not self._is_quiet(now):
                self._deliver(db, notice, alert, now)

    def _queue(self, db: Database, alert: Alert, now: int) -> None:
        told = outbox.channels_told(db, alert.id, "opened")
        first_line = self._senders.keys() - self._backups
        if not alert.closed:
            names = first_line | told  # a cause that has become clear goes to all who heard of it
        elif alert.finding.asks:
            outbox.withdraw(db, alert.id)
            names = set()  # nothing was said to be wrong, so nothing is said to be right
        else:
            outbox.withdraw(db, alert.id)
            # A minor one that nobody heard of needs no word; a critical one does, even when over.
            names = told or (first_line if alert.finding.critical else set())
        for name in sorted(names):
            outbox.queue(db, alert.id, "cleared" if alert.closed else "opened", name, now)

    def _deliver(self, db: Database, notice: Notice, alert: Alert, now: int) -> None:
        urgent = alert.finding.critical and notice.event == "opened"
        sender, retry_at = self._senders.get(notice.channel), None
        if sender is None or alert.pond not in self._site.ponds:
            error: str | None = in_english("no longer in the site file")
        elif notice.event == "cleared" and now - (alert.closed or now) > _STALE_S:
            error = in_english("too late to matter")
        elif not urgent and self._is_spent(db, sender, now):
            error = in_english("held back by the monthly budget")
        else:
            retry_at = now + min(_FIRST_RETRY_S << min(notice.attempts, 10), _LONGEST_RETRY_S)
            # First, or a store that cannot record the sending would have it sent again and again.
            outbox.postpone(db, notice, retry_at)
            error = sender.send(*self._text(db, alert, notice.event, now), critical=urgent)
        with transaction(db):
            if error is None:
                outbox.mark_sent(db, notice, now)
                return
            outbox.mark_failed(db, notice, error, retry_at)
            first_try = notice.event == "opened" and not notice.attempts
            if first_try and notice.channel not in self._backups:
                told = outbox.channels_told(db, alert.id, "opened")
                for name in (name for name in self._backups if name not in told):
                    outbox.queue(db, alert.id, "opened", name, now)
        if not notice.attempts:
            log.warning("Notices: %s did not take a notice: %s.", notice.channel, error)

    def _is_quiet(self, now: int) -> bool:
        if self._settings.quiet_hours is None:
            return False
        start, end = self._settings.quiet_hours
        moment = datetime.fromtimestamp(now, self._site.timezone)
        return (moment.hour * 60 + moment.minute - start) % 1440 < ((end - start) % 1440 or 1440)

    def _is_spent(self, db: Database, sender: Sender, now: int) -> bool:
        channel, zone = sender.channel, self._site.timezone
        if channel.monthly_budget is None:
            return False
        month_start = day_start(day_of(now, zone).replace(day=1), zone)
        sent = outbox.sent_since(db, channel.name, month_start)
        return (sent + 1) * channel.recipients > _MINOR_SHARE * channel.monthly_budget

    def _text(self, db: Database, alert: Alert, event: str, now: int) -> tuple[str, str]:
        language = self._settings.language
        text = describe(alert.finding, language, self._site.timezone)
        title = f"{self._site.ponds[alert.pond].name}: {text.title}"
        times, lines = [alert.finding.opened], list(text[1:])
        if alert.finding.asks:
            lines.remove(text.loss)
        with speaking(language):
            if event == "cleared":
                title, lines = _ending(alert, title)
                times.append(alert.closed or 0)
            lines += self._links(db, alert, now)
            if samples.has_simulated(db, alert.pond):
                title = say("[simulated] {}", title)
        moments = (datetime.fromtimestamp(t, self._site.timezone) for t in times)
        lines.insert(0, " → ".join(f"{moment:%Y-%m-%d %H:%M}" for moment in moments))
        return title, "\n".join(lines)

    def _links(self, db: Database, alert: Alert, now: int) -> list[str]:
        if not (page := self._settings.page_url):
            return []
        pond = f"{page}/#/pond/{alert.pond}"
        if alert.closed or not alert.finding.answers:
            return [pond]
        link = f"{page}/answer?lang={self._settings.language}#{answer_links.sign(db, alert, now)}"
        answer = [say("Answer here:"), link]
        return answer if alert.finding.asks else [pond, *answer]


def _ending(alert: Alert, title: str) -> tuple[str, list[str]]:
    """An alert that an answer explained away was not mended, so it is not said to have cleared."""
    if alert.answer is None or alert.answer == "no":
        return say("Cleared: {}", title), []
    return say("Answered: {}", title), [say("Answer: {}", say(ANSWERS[alert.answer]))]
