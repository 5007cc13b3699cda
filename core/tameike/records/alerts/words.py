"""What an alert says."""

from datetime import datetime, tzinfo
from typing import NamedTuple

from tameike.language import Language, chosen, mark, say, sense, speaking
from tameike.language.retelling import retell
from tameike.records.actions import reason_text
from tameike.records.alerts.model import SYSTEM, Answer, Finding
from tameike.records.alerts.texts import QUESTIONS, TEXTS
from tameike.records.health import KINDS
from tameike.site.days import JST, day_of


class Text(NamedTuple):
    title: str
    seen: str
    """What was seen, and what was expected."""
    loss: str
    check: str


ANSWERS: dict[Answer, str] = {
    "me": mark("Yes, I did"),
    "rain": mark("Yes, for rain"),
    "season": mark("Yes, for the season"),
    "no": mark("No, I did not"),
    "normal": mark("This is the new normal"),
    "retired": mark("The node has been retired"),
}
_GAUGES = {
    "pond_gauge": mark("pond gauge"),
    "channel_gauge": mark("channel gauge"),
    "barometer": mark("barometer"),
    "clock": mark("node's clock"),
    "meter": mark("power meter"),
    "flow_meter": mark("flow meter"),
    "other_flow_meter": mark("other outlet's flow meter"),
    "inflow_meter": mark("inflow gauge"),
    "pipe_gauge": mark("pipe's pressure gauge"),
    "rain_gauge": mark("rain gauge"),
}
_VALVE_CHECKS = {
    "lost_load": mark("the breaker and the meter"),
    "overvoltage": mark("the breaker and the dump load"),
    "gauge": mark("the gauges' cables"),
    "stale_gauge": mark("each gauge against its staff"),
    "battery": mark("the panel and the battery"),
    "not_primed": mark("the pump, and the siphon for air leaks"),
    "no_flow": mark("the intake screen and the channel gauge"),
    "level_jump": mark(
        "the pond gauge against its staff; if it is right, turn the switch to close and back"
    ),
    "float": mark("the level on the staff gauge, then the float and its cable"),
    "blocked": mark("the intake screen, then the siphon for air"),
}
_OTHER_VALVE_CHECK = sense("check", "the node")
_CHECK_FIRST, _CHECK_IF_NOT = mark("Check first: {}."), mark("If not, check: {}.")


def describe(finding: Finding, language: Language, zone: tzinfo = JST) -> Text:
    """`zone` is the site's, for the time in a question."""
    if finding.kind == SYSTEM:
        with speaking(language):
            return _of_system(finding)
    title, seen, check = _texts(finding)
    advice = _CHECK_IF_NOT if finding.asks and finding.answers else _CHECK_FIRST
    values = {name: _figure(finding.figures.get(name)) for name in ("seen", "expected")}
    with speaking(language):
        valve_check = say(_VALVE_CHECKS.get(finding.subject, _OTHER_VALVE_CHECK))
        return Text(
            say(title, subject=_subject(finding), since=_since(finding, zone)),
            say(seen, **values),
            _loss(finding),
            say(advice, say(check, check=valve_check)),
        )


def _of_system(finding: Finding) -> Text:
    """Nothing is said of energy."""
    meaning = next(one for kind, one in KINDS.items() if kind == finding.cause)
    return Text(say(meaning.title), retell(finding.detail), "", say(meaning.advice))


def _texts(finding: Finding) -> tuple[str, str, str]:
    """Those of its cause, or else of its kind."""
    keys = [f"{finding.kind}/{finding.cause}", finding.kind]
    if finding.kind == "intake_stopped" and finding.figures.get("seen") is None:
        keys.insert(1, "intake_stopped/no_flow")  # known by the meter alone
    tables = (QUESTIONS, TEXTS) if finding.asks else (TEXTS,)
    return next(table[key] for table in tables for key in keys if key in table)


def _since(finding: Finding, zone: tzinfo) -> str:
    """With its date, unless that is the day of asking."""
    moment = datetime.fromtimestamp(finding.figures.get("since") or finding.opened, zone)
    if moment.date() == day_of(finding.opened, zone):
        return f"{moment:%H:%M}"
    from babel.dates import format_skeleton  # Babel is slow to import

    return f"{format_skeleton('MMMd', moment.date(), locale=chosen())} {moment:%H:%M}"


def _subject(finding: Finding) -> str:
    if finding.kind == "sensor_fault":
        return say(_GAUGES[finding.subject])
    return reason_text(finding.subject) if finding.kind == "valve" else finding.subject


def _loss(finding: Finding) -> str:
    if gain := finding.figures.get("gain_kwh_per_day"):
        return say("It would gain about {} kWh a day.", _figure(gain))
    if lost := finding.figures.get("lost_kwh_per_day"):
        return say("About {} kWh a day is being lost.", _figure(lost))
    return say("No energy is known to be lost.")


def _figure(value: float | None) -> str:
    if value is None:
        return "–"
    return f"{value:,.0f}" if abs(value) >= 100 else f"{round(value, 2) + 0:.3g}"
