"""Each recipient has each notice once, and the right people have it. Mail goes to a real server."""

import gzip
import logging
from dataclasses import replace
from logging.handlers import BufferingHandler
from pathlib import Path

import pytest
from apprise.logger import NotifyLogEntry
from apprise.plugins.line import NotifyLine
from hypothesis import given
from hypothesis import strategies as st

from tameike.language.errors import InputError
from tameike.store import alerts, open_store, outbox
from tameike.store.database import FILE_NAME
from tameike_gateway.outputs.notices.channels import Recipient
from tameike_gateway.outputs.notices.failures import failure_in
from tests.support.mail import PASSWORD, MailServer
from tests.support.notices import NOON, Office
from tests.support.programs import free_port, tameike

A, B, DEAD = "a@example.jp", "b@example.jp", "dead@example.jp"
HIGH = "p: High water"
REPLY = st.text("0123456789.,('b =error")
RELEASE = Path(__file__).parents[1] / "core" / "release_6b3338c"


@pytest.fixture
def office(tmp_path, db, server):
    return Office(tmp_path, db, server)


@pytest.fixture
def mail():
    with MailServer() as server:
        server.refusals[DEAD] = "550 5.1.1 no such user"
        yield server


def by_mail(office, url, keys=""):
    (office.folder / "mail.url").write_text(url)
    office.set_up(mail=keys)


@pytest.mark.parametrize("others", [f"to={A},{DEAD},{B}", f"to={A}&cc={DEAD}&bcc={B}"])
def test_a_dead_address_makes_nobody_else_hear_twice(office, mail, others):
    by_mail(office, mail.url(others))
    office.ring(NOON)
    for hour in (0, 1, 2, 24):
        office.at(NOON + hour * 3600)
    assert (mail.take(), mail.asked.count(DEAD)) == ([(A, HIGH), (B, HIGH)], 4)
    assert outbox.failing(office.db) == {
        "mail": f"for recipient {DEAD}: SMTP 550 5.1.1: the server refused the recipient's address"
    }
    by_mail(office, mail.url(others.replace("dead", "alive")))
    office.at(NOON + 24 * 3600 + 1, restart=True)
    assert (mail.take(), outbox.failing(office.db)) == ([("alive@example.jp", HIGH)], {})


def test_fresh_news_reaches_all_while_the_old_still_waits_for_one(office, mail):
    by_mail(office, mail.url(f"to={A},{DEAD}"))
    asked = office.ring(NOON, "intake_stopped", asks=True)
    office.at(NOON)
    alerts.revise(
        office.db, asked, replace(asked.finding, cause="blocked", asks=False), announce=True
    )
    office.at(NOON + 5)
    alerts.close(office.db, asked, NOON + 9)
    office.at(NOON + 9)
    assert [subject for _, subject in mail.take()][1:] == [
        "p: The intake is blocked",
        "Cleared: p: The intake is blocked",
    ]


def test_the_budget_counts_each_delivery_of_a_notice_that_partly_fails(office, mail):
    by_mail(office, mail.url(f"to={A},{DEAD},{B}"), "monthly_budget = 10")
    for n in range(5):
        office.ring(NOON + n, "low_battery")
        office.at(NOON + n)
    assert len(mail.take()) == 6  # a fourth notice to three people could make it 9, past 80%
    office.ring(NOON + 9)
    office.at(NOON + 9)
    assert mail.take() == [(A, HIGH), (B, HIGH)]


def test_line_names_tameike_and_tracks_each_user(office, server, monkeypatch):
    monkeypatch.setattr(NotifyLine, "notify_url", f"{server.url}/push")
    server.answer = lambda _: 400 if server.posted[-1][1]["to"] == "Ugone" else b""
    (office.folder / "line.url").write_text("line://_/Ua/Ugone?token=SECRET=")
    office.set_up(line="")
    office.ring(NOON)
    office.posted = list
    office.at(NOON), office.at(NOON + 30)
    assert [body["to"] for _, body in server.posted] == ["Ua", "Ugone", "Ugone"]
    assert server.posted[0][1]["messages"][0]["sender"] == {"name": "Tameike"}
    assert outbox.failing(office.db) == {"line": "for recipient 2: HTTP 400"}


def test_each_url_in_one_file_is_a_recipient(office, server):
    urls = (f"json://127.0.0.1:{server.server_port}/{name}\n" for name in ("up", "down"))
    (office.folder / "hooks.url").write_text("".join(urls))
    server.answer = lambda path: 500 if path == "/down" else b""
    office.set_up(hooks="")
    office.ring(NOON)
    assert [name for name, _ in office.at(NOON) + office.at(NOON + 30)] == ["up", "down", "down"]


@pytest.mark.parametrize(
    ("changes", "reply", "why"),
    [
        ({"password": "wrong-sesame"}, None, "SMTP 535 5.7.8: the server refused the login"),
        ({"scheme": "mailtos"}, None, "does not offer that encryption"),
        ({"query": f"to={A}&mode=ssl"}, None, "does not offer that encryption"),
        ({"query": "to=sesame"}, None, "the URL does not name a valid recipient"),
        ({}, f"552 5.2.2 {PASSWORD}", "SMTP 552 5.2.2: the mailbox is full"),
        ({}, "451 4.7.1 greylisted", "SMTP 451 4.7.1: the server says to try later"),
        ({}, "554 5.7.1 relay denied", "SMTP 554 5.7.1: the server's rules forbid"),
        ({}, "530 5.7.0 log in first", "SMTP 530 5.7.0: the server refused the login"),
        ({}, "550 who?", "SMTP 550: the server refused the recipient's address"),
    ],
)
def test_a_mail_failure_says_why_and_no_secret(office, mail, monkeypatch, changes, reply, why):
    mail.refusals = {A: reply} if reply else {}
    by_mail(office, mail.url(**{"query": f"to={A}"} | changes))
    log = BufferingHandler(1000)
    monkeypatch.setattr(logging.root, "handlers", [log])
    result = tameike("notice", "test", office.file)
    assert (result.status, why in result.out) == (1, True), result.out
    ours = [one.getMessage() for one in log.buffer if one.name != "mail.log"]
    assert "sesame" not in result.out + result.err + str(ours)


def test_mail_goes_over_tls_only_to_a_server_that_is_trusted(office, secrets, monkeypatch):
    with MailServer(secrets.server_tls()) as mail:
        by_mail(office, mail.url(f"to={A}", scheme="mailtos"))
        assert "certificate is not trusted" in tameike("notice", "test", office.file).out
        monkeypatch.setenv("SSL_CERT_FILE", str(secrets.authority))
        assert tameike("notice", "test", office.file).out == "mail  sent\n"
        assert mail.take() == [(A, "Tameike")]


def test_a_server_that_is_down_is_tried_once_a_round(office, monkeypatch):
    by_mail(office, f"mailto://127.0.0.1:{free_port()}?from=pond@example.jp&to={A},{B}")
    tries, send = [], Recipient.send
    monkeypatch.setattr(Recipient, "send", lambda *a, **k: tries.append(1) or send(*a, **k))
    office.ring(NOON), office.ring(NOON, pond="q")
    office.at(NOON)
    why = "the server refused the connection; check the port"
    assert (tries, outbox.failing(office.db)) == ([1], {"mail": why})


@given(REPLY, st.sampled_from(["(550, b'", "(535, b'5.7.8 ", "error=", ""]), REPLY)
def test_no_reply_is_quoted(before, start, after):
    entry = NotifyLogEntry("WARNING", f"{before}{start}sesame{after}")
    assert "sesame" not in failure_in([entry]).why


def test_a_released_stores_waiting_notice_goes_out_and_its_budget_stays_spent(office, mail):
    """The release had sent three minor notices to two people, and a critical one was waiting."""
    office.data = office.folder / "released"
    office.data.mkdir()
    packed = (RELEASE / "waiting_notice.sqlite.gz").read_bytes()
    (office.data / FILE_NAME).write_bytes(gzip.decompress(packed))
    (office.folder / "office.url").write_text(mail.url(f"to={A},{B}"))
    office.set_up(office="monthly_budget = 10")
    with open_store(office.data) as office.db:
        office.at(NOON + 2 * 86_400)
        assert mail.take() == [(A, HIGH), (B, HIGH)]
        office.ring(NOON + 2 * 86_400, "low_battery")
        office.at(NOON + 2 * 86_400)
        assert mail.take() == []
        alerts.close(office.db, alerts.get(office.db, 1), NOON + 31 * 86_400)
        office.at(NOON + 31 * 86_400)
        assert mail.take() == [(one, "Cleared: p: Node n1 has a low battery") for one in (A, B)]


def test_each_pond_is_told_to_its_keepers_and_the_office(office):
    office.set_up(office="", abe='ponds = "p"', baba='ponds = ["q"]')
    office.ring(NOON, pond="q")
    assert office.at(NOON) == [("baba", "q: High water"), ("office", "q: High water")]


def test_a_pond_that_no_channel_names_is_told_to_all(office):
    office.set_up(abe='ponds = "p"', chief="after_minutes = 5")
    office.ring(NOON, pond="q")
    assert office.at(NOON) == [("abe", "q: High water")]


def test_a_keepers_backup_hears_of_that_pond_alone_and_once(office, server):
    office.set_up(first="", abe='ponds = "p"\nbackup = true', baba='ponds = "q"\nbackup = true')
    server.answer = lambda path: 500 if path == "/first" else b""
    office.ring(NOON)
    told = [name for s in (0, 1, 30, 31, -9000, -8999) for name, _ in office.at(NOON + s)]
    assert [name for name in told if name != "first"] == ["abe"]


@pytest.mark.parametrize(
    ("channels", "error"),
    [
        ({"a": 'ponds = ["pp"]'}, "line 18: there is no pond pp"),
        ({"a": "after_minutes = 30", "b": "backup = true"}, "at least one channel"),
        ({"a": "", "b": "after_minutes = 0"}, "must be from 1 to 1,440"),
    ],
)
def test_channels_that_could_tell_nobody_are_refused(office, channels, error):
    with pytest.raises(InputError, match=error):
        office.set_up(**channels)


@pytest.fixture
def chain(office):
    office.set_up(keeper="", chief="after_minutes = 30", head="after_minutes = 120")
    return office


def test_a_critical_alert_passes_on_until_it_is_acknowledged(chain):
    night = NOON + 12 * 3600
    alert = chain.ring(night)
    assert chain.at(night) == [("keeper", HIGH)]
    assert "acknowledged in 30 min" in chain.bodies[0]
    assert chain.at(night + 1799) == []
    assert chain.at(night + 1800) == [("chief", f"Nobody has acknowledged: {HIGH}")]
    alerts.acknowledge(chain.db, alert.id, night + 1900)
    assert chain.at(night + 7200) == []
    alerts.close(chain.db, alert, NOON + 86_400)
    assert chain.at(NOON + 86_400) == [(name, f"Cleared: {HIGH}") for name in ("chief", "keeper")]


def test_only_a_critical_alert_that_is_still_open_passes_on(chain):
    over = chain.ring(NOON)
    chain.ring(NOON, "low_battery"), chain.ring(NOON, "intake_stopped", asks=True)
    chain.at(NOON)
    alerts.close(chain.db, over, NOON + 60)
    assert chain.at(NOON + 60) + chain.at(NOON + 9000) == [("keeper", f"Cleared: {HIGH}")]


def test_the_wait_runs_from_when_it_became_critical_and_news_does_not_restart_it(chain):
    asked = chain.ring(NOON, "intake_stopped", asks=True)
    chain.at(NOON)
    alerts.answer(chain.db, asked, "no", NOON + 3600)
    for t, cause in [(NOON + 3600, "interrupted"), (NOON + 4800, "blocked")]:
        finding = replace(asked.finding, cause=cause, asks=False)
        alerts.revise(chain.db, asked, finding, announce=True)
        assert [name for name, _ in chain.at(t)] == ["keeper"]
    assert [name for name, _ in chain.at(NOON + 5400)] == ["chief"]


def test_a_clock_put_back_does_not_put_off_the_next_person(chain):
    chain.ring(NOON)
    chain.at(NOON)
    assert chain.at(NOON - 5) == []
    assert [name for name, _ in chain.at(NOON - 86_400)] == ["chief", "head"]
