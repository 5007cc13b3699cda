"""What the notice of an alert says."""

from datetime import datetime
from typing import NamedTuple

from tameike.language import say, speaking
from tameike.records.alerts import Alert
from tameike.records.alerts.model import NO_POND
from tameike.records.alerts.words import ANSWERS, describe
from tameike.site import Site
from tameike.store import Database, answer_links, samples
from tameike.store.outbox import Event


class Message(NamedTuple):
    title: str
    body: str


def site_name(site: Site) -> str:
    return site.name or "Tameike"


def is_unheeded(alert: Alert) -> bool:
    """Critical, and nobody has taken it on. To answer "I did not" is not yet to do so."""
    is_taken_on = alert.acknowledged or alert.answer not in (None, "no")
    return alert.finding.critical and not alert.closed and not is_taken_on


def of_alert(site: Site, alert: Alert, event: Event, more: list[str]) -> Message:
    """This much needs no store. The lines `more` end it."""
    language = site.notices.language
    text = describe(alert.finding, language, site.timezone)
    where = site_name(site) if alert.pond == NO_POND else site.ponds[alert.pond].name
    title, times = f"{where}: {text.title}", [alert.finding.opened]
    lines = [text.seen, "" if alert.finding.asks else text.loss, text.check]
    with speaking(language):
        if event == "cleared":
            title, lines = _ending(alert, title)
            times.append(alert.closed or 0)
        elif event == "passed_on":
            title = say("Nobody has acknowledged: {}", title)
    moments = (datetime.fromtimestamp(t, site.timezone) for t in times)
    period = " → ".join(f"{moment:%Y-%m-%d %H:%M}" for moment in moments)
    return Message(title, "\n".join(filter(None, [period, *lines, *more])))


def of_stored_alert(db: Database, site: Site, alert: Alert, event: Event, now: int) -> Message:
    with speaking(site.notices.language):
        more = _passing_on(site, alert, event) + _links(db, site, alert, now)
        message = of_alert(site, alert, event, more)
        if samples.has_simulated(db, alert.pond):
            return message._replace(title=say("[simulated] {}", message.title))
    return message


def _ending(alert: Alert, title: str) -> tuple[str, list[str]]:
    """An alert that an answer explained away was not mended, so it is not said to have cleared."""
    if alert.answer is None or alert.answer == "no":
        return say("Cleared: {}", title), []
    return say("Answered: {}", title), [say("Answer: {}", say(ANSWERS[alert.answer]))]


def _passing_on(site: Site, alert: Alert, event: Event) -> list[str]:
    waits = [one.after_minutes for one in site.notices.audience(alert.pond) if one.after_minutes]
    if event != "opened" or not waits or not is_unheeded(alert):
        return []
    return [say("Unless it is acknowledged in {} min, it passes to the next person.", min(waits))]


def _links(db: Database, site: Site, alert: Alert, now: int) -> list[str]:
    if not (page := site.notices.page_url):
        return []
    pond = f"{page}/" if alert.pond == NO_POND else f"{page}/#/pond/{alert.pond}"
    if alert.closed or not (alert.finding.answers or is_unheeded(alert)):
        return [pond]
    link = f"{page}/answer?lang={site.notices.language}#{answer_links.sign(db, alert, now)}"
    answer = [say("Answer here:") if alert.finding.answers else say("Acknowledge here:"), link]
    return answer if alert.finding.asks else [pond, *answer]
