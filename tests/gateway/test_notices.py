"""Notices through the real Apprise, to a local server."""

import re
import time
from dataclasses import replace

import pytest
from apprise.plugins.line import NotifyLine

from tameike.language.errors import InputError
from tameike.records.alerts import Finding
from tameike.site import load_site
from tameike.store import StoreError, alerts, answer_links, outbox
from tameike_gateway.outputs.notices.dispatch import Dispatcher
from tests.support.ponds import GOOD, JUNE_1, SITE_FILE, payload, steady, topic
from tests.support.programs import Peer, eventually, tameike

NOON = JUNE_1 + 12 * 3600
SETTINGS = """
[notices]
language = "en"
page_url = "https://pond.example"
heartbeat = { url_file = "beat.url" }
[[notices.channel]]
name = "first"
url_file = "first.url"
monthly_budget = 10
recipients = 3
[[notices.channel]]
name = "second"
url_file = "second.url"
backup = true
"""


@pytest.fixture
def site_file(tmp_path, server):
    for name in ("first", "second"):
        (tmp_path / f"{name}.url").write_text(f"json://127.0.0.1:{server.server_port}/{name}\n")
    (tmp_path / "beat.url").write_text(f"{server.url}/beat")
    (tmp_path / "site.toml").write_text(SITE_FILE.read_text("utf-8") + SETTINGS, "utf-8")
    return tmp_path / "site.toml"


@pytest.fixture
def at(db, site_file, server):
    """Dispatch at some time, each time as a new process would; returns what was posted."""

    def dispatch(now, *kinds):
        for kind in kinds:
            alerts.add(
                db,
                "nanatani",
                Finding(kind, now, "n1", None, {"seen": 0, "expected": 67}),
                announce=True,
            )
        server.posted.clear()
        Dispatcher(load_site(site_file), site_file.parent / "data", lambda: now).update(db)
        return [(path[1:], body["title"]) for path, body in server.posted]

    return dispatch


def test_an_alert_is_told_once_and_so_is_its_clearing(at, db, server):
    assert at(NOON, "intake_stopped") == [("first", "七谷池: Intake stopped")]
    message = server.posted[0][1]["message"]
    assert "about 67 L/s is due" in message
    assert "https://pond.example/#/pond/nanatani" in message
    assert at(NOON + 60) == []
    alerts.close(db, alerts.get(db, 1), NOON + 99)
    assert (at(NOON + 99), at(NOON + 999)) == ([("first", "Cleared: 七谷池: Intake stopped")], [])


@pytest.mark.parametrize("status", [401, 429, 500])
def test_a_failure_is_visible_retried_and_sent_by_the_second_channel(at, db, server, status):
    server.answer = lambda path: status if path == "/first" else b""
    tried = at(NOON, "high_water") + at(NOON + 1) + at(NOON + 2)
    assert [name for name, _ in tried] == ["first", "second"]
    assert outbox.failing(db) == {"first": f"HTTP {status}"}
    server.answer = lambda _: b""
    assert (at(NOON + 30), outbox.failing(db)) == ([("first", "七谷池: High water")], {})


def test_quiet_hours_hold_minor_notices_only_and_drop_those_that_clear(at, db):
    assert at(JUNE_1, "low_battery", "node_silent", "high_water") == [
        ("first", "七谷池: High water")
    ]
    alerts.close(db, alerts.get(db, 2), JUNE_1 + 60)
    assert (at(JUNE_1 + 5 * 3600), at(JUNE_1 + 6 * 3600)) == (
        [],
        [("first", "七谷池: Node n1 has a low battery")],
    )


def test_the_budget_holds_back_minor_notices_never_critical_ones(at):
    sent = at(NOON, *["low_battery"] * 3, *["intake_stopped"] * 2) + at(NOON + 1)
    assert [(name, "Intake" in title) for name, title in sent] == [
        *[("first", False)] * 2,
        *[("first", True)] * 2,
        ("second", False),
    ]
    assert at(NOON + 30 * 86_400, "low_battery")[0][0] == "first"


def test_history_is_never_announced(at, db):
    alerts.add(db, "nanatani", Finding("drift", NOON, "water", "leak"), announce=False)
    alerts.close(db, alerts.get(db, 1), NOON)
    assert at(NOON) == []


def test_line_gets_a_push_message(site_file, server, monkeypatch, tmp_path):
    monkeypatch.setattr(NotifyLine, "notify_url", f"{server.url}/v2/bot/message/push")
    (tmp_path / "first.url").write_text("line://_/Uabc?token=/TO+KE//N=")
    result = tameike("notice", "test", site_file, "--channel", "first")
    [(_, body)] = server.posted
    assert (result.out, body["to"], server.authorization) == (
        "first  sent\n",
        "Uabc",
        "Bearer /TO+KE//N=",
    )
    assert "test notice" in body["messages"][0]["text"]


def test_the_test_command_reports_failure_and_shows_no_secret(site_file, server, tmp_path):
    server.answer = lambda _: 401
    result = tameike("notice", "test", site_file)
    assert (result.status, result.out.count("failed: HTTP 401")) == (1, 2)
    (tmp_path / "first.url").write_text("nonsense://sesame")
    result = tameike("notice", "test", site_file)
    assert result.status == 2
    assert "not an Apprise URL" in result.err
    assert "sesame" not in result.err
    site_file.write_text(
        site_file.read_text("utf-8").replace('url_file = "first.url"', 'url = "line://sesame"'),
        "utf-8",
    )
    with pytest.raises(InputError, match="holds a secret") as caught:
        load_site(site_file)
    assert "sesame" not in str(caught.value)


def test_a_running_gateway_tells_of_a_stop_and_beats(site_file, server, processes, tmp_path):
    gateway = processes.run_gateway(site=site_file, command="gateway")
    with Peer(gateway.broker_port) as node:
        node.publish(topic(), payload(*steady(int(time.time()) - 900, 4, **GOOD | {"power_w": 0})))
    eventually(
        lambda: any(body["title"].endswith("Generator stopped") for _, body in server.posted)
    )
    eventually(lambda: "/beat" in server.asked)
    listed = tameike("alerts", site_file, "--data", tmp_path / "data", "--ack", 1, "--json").json
    assert [(alert["kind"], alert["state"]) for alert in listed["alerts"]] == [
        ("generator_stopped", "acknowledged")
    ]


def test_a_critical_alert_that_ends_unheard_is_still_told(at, db, server):
    server.answer = lambda _: 500
    at(NOON, "high_water")
    alerts.close(db, alerts.get(db, 1), NOON + 600)
    server.answer = lambda _: b""
    assert at(NOON + 600) == [("first", "Cleared: 七谷池: High water")]


def test_nothing_is_sent_that_the_store_cannot_record(at, db, server):
    at(JUNE_1, "low_battery")
    db.execute("PRAGMA query_only = ON")
    with pytest.raises(StoreError):
        at(NOON)
    assert server.posted == []


def ask(db, now):
    figures = {"seen": 0, "expected": 67, "since": now - 600}
    finding = Finding("intake_stopped", now, "", "interrupted", figures, asks=True)
    alerts.add(db, "nanatani", finding, announce=True)
    return alerts.history(db, "nanatani", 1)[0]


@pytest.mark.parametrize("answer", [None, "rain"])
def test_a_question_is_sent_at_night_with_its_link_and_ends_in_silence(at, db, server, answer):
    night = JUNE_1 + 3600
    asked = ask(db, night)
    assert at(night) == [("first", "七谷池: The intake stopped at 00:50. Did you shut it?")]
    link = re.search(r"https://pond.example/answer\?lang=en#(\S+)$", server.posted[0][1]["message"])
    assert answer_links.alert_of(db, link[1], night) == asked
    if answer:
        alerts.answer(db, asked, answer, NOON)
    alerts.close(db, asked, NOON)
    assert at(NOON) == []


def test_the_budget_holds_back_a_question_until_it_is_critical(at, db):
    at(NOON, "low_battery", "low_battery")
    asked = ask(db, NOON + 1)
    assert [name for name, _ in at(NOON + 1) + at(NOON + 2)] == ["second"]
    alerts.revise(db, asked, replace(asked.finding, cause="blocked", asks=False), announce=True)
    assert at(NOON + 3) == [(name, "七谷池: The intake is blocked") for name in ("first", "second")]


@pytest.mark.parametrize(("answer", "word"), [("no", "Cleared"), ("me", "Answered")])
def test_an_alarm_that_was_explained_is_not_said_to_have_cleared(at, db, answer, word):
    at(NOON, "intake_stopped")
    alerts.answer(db, alerts.get(db, 1), answer, NOON)
    alerts.close(db, alerts.get(db, 1), NOON + 60)
    assert at(NOON + 60) == [("first", f"{word}: 七谷池: Intake stopped")]
