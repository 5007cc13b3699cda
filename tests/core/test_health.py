"""The health board, its file, and the system alerts that follow from it."""

import os
import resource
import sqlite3
from contextlib import suppress
from threading import Event
from typing import get_args

import pytest

from tameike.language.errors import InputError
from tameike.records.alerts import Finding
from tameike.records.alerts.model import NO_POND
from tameike.records.alerts.words import describe
from tameike.records.health import KINDS, Kind, Problem
from tameike.store import StoreError, alerts, health, health_file, service_loop
from tameike.store.health import Board, OrderlyEndError
from tameike.store.lock import only_one
from tameike.store.system_alerts import SystemAlerts
from tests.support.clocks import HandClock


@pytest.fixture
def clock():
    return HandClock()


@pytest.fixture
def board(tmp_path, clock):
    return Board(tmp_path, clock)


def kinds(board):
    return [(one.kind, one.subject) for one in board.read().problems]


@pytest.mark.parametrize("kind", get_args(Kind))
def test_every_kind_is_worded_in_both_languages(kind):
    finding = Finding.of(Problem(kind, "", "the alerts service is not doing its rounds", 0, True))
    english, japanese = describe(finding, "en"), describe(finding, "ja")
    assert (english.title, english.seen) == (KINDS[kind].title, finding.detail)
    assert not any(text.isascii() for text in (japanese.title, japanese.seen, japanese.check))


def test_a_service_must_do_a_round_to_be_trusted_and_go_on_moving(board, clock):
    with board.service("alerts", 300) as rounds:
        assert (board.read().trusted, board.read().failure) == (False, None)
        rounds.done()
        assert board.read().trusted
        clock.s += 299
        health.progress()
        clock.s += 299
        assert board.read().trusted
        clock.s += 2
        assert (board.read().trusted, board.read().failure.subject) == (False, "alerts")


def test_a_service_that_is_busy_in_the_store_or_told_to_rest_is_not_stalled(tmp_path, monkeypatch):
    board, stop = Board(tmp_path, clock := HandClock()), Event()
    monkeypatch.setattr(health, "board", lambda _: board)
    counting = "WITH n(i) AS (SELECT 0 UNION SELECT i + 1 FROM n LIMIT 50000) SELECT max(i) FROM n"

    def work(db):
        clock.s += 301
        assert kinds(board) == [("stalled", "test")]
        db.execute(counting)
        assert kinds(board) == []
        health.progress(3600)
        clock.s += 3601
        assert kinds(board) == []
        stop.set()

    service_loop.follow("Test", tmp_path, stop, 0, work)


def test_a_long_first_round_that_moves_does_not_stop_the_heartbeat_for_hours(board, clock):
    with board.service("recompute", 300):
        clock.s += 61
        health.progress()
        assert board.read().trusted


def test_a_problem_ends_with_the_service_that_posted_it(board):
    board.report("site_file", "a typo")
    with board.service("notices", 300):
        board.report_all("notices", {"line": "401", "mail": "550"})
        board.report_all("notices", {"mail": "550"})
        assert kinds(board) == [("notices", "mail"), ("site_file", "")]
        assert (board.read().trusted, board.read().failure) == (False, None)
    assert (kinds(board), board.read().trusted) == ([("site_file", "")], True)


def live(board, clock, seconds, end=None):
    """One run of a gateway. Gives its health at the end."""
    with suppress(MemoryError, OrderlyEndError), board.running("gateway"):
        board.publish()
        clock.s += seconds
        board.publish()
        found = board.read()
        if end:
            raise end
    return found


def test_a_crash_loop_is_never_trusted_and_is_told_of(board, clock):
    runs = [live(board, clock, seconds, MemoryError) for seconds in (2, 60, 60, 600)]
    assert [one.trusted for one in runs] == [False] * 4
    assert [len(one.problems) for one in runs] == [0, 0, 0, 1]
    assert "3 times in a row" in runs[-1].problems[0].text
    assert live(board, clock, 901, MemoryError).trusted
    assert live(board, clock, 121).trusted  # one power cut


@pytest.mark.parametrize("end", [None, OrderlyEndError])
def test_an_orderly_end_is_no_crash(board, clock, end):
    assert all(live(board, clock, 6, end).trusted for _ in range(5))


def test_a_start_that_is_refused_is_no_crash(board, clock):
    for _ in range(5):
        with pytest.raises(InputError), board.running("gateway"):
            raise InputError("the port is taken")
    assert live(board, clock, 6).trusted


def test_another_process_is_read_and_missed_whatever_the_wall_clock_does(board, clock, tmp_path):
    analytics = Board(tmp_path)
    with board.running("gateway"), analytics.running("analytics"):
        analytics.report("pond_file", "no such file", "rain.csv")
        analytics.publish()
        os.utime(health_file.path(tmp_path, "analytics"), (0, 0))
        assert kinds(board) == [("pond_file", "rain.csv")]
        assert kinds(Board(tmp_path)) == [("stalled", "analytics")]  # by one look, as `doctor`
        clock.s += 121
        assert kinds(board) == [("stalled", "analytics")]
    assert kinds(board) == [("stopped", "analytics")]


def test_the_file_takes_a_problem_when_no_file_can_grow(board, tmp_path):
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    with board.running("gateway"):
        board.publish()
        size = health_file.path(tmp_path, "gateway").stat().st_size
        board.report("store", "the disk is full")
        try:
            resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))
            board.publish()
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        assert kinds(Board(tmp_path)) == [("store", "")]


@pytest.mark.parametrize("content", [b"", b'{"running": tr', b"\xff\x00", b"[]"])
def test_a_torn_file_is_one_crash(board, clock, tmp_path, content):
    health_file.path(tmp_path, "gateway").write_bytes(content)
    assert not live(board, clock, 6).trusted
    assert live(board, clock, 6).trusted


def test_a_second_holder_of_a_folder_is_refused_until_the_first_has_ended(tmp_path, monkeypatch):
    monkeypatch.setattr("tameike.store.lock._WAIT_S", 0)
    with only_one(tmp_path, "gateway"), pytest.raises(InputError, match="in use by another"):
        only_one(tmp_path, "gateway").__enter__()
    with only_one(tmp_path, "gateway"):
        pass


def corrupt():
    error = sqlite3.DatabaseError("database disk image is malformed")
    error.sqlite_errorcode = sqlite3.SQLITE_CORRUPT
    return error


@pytest.mark.parametrize(
    ("error", "kind", "heals"),
    [(StoreError("disk is full"), "store", True), (corrupt(), "damaged", False)],
)
def test_a_follower_outlasts_a_failing_store_and_posts_it(db, tmp_path, error, kind, heals):
    board, stop, seen = health.board(tmp_path / "data"), Event(), []

    def work(_db):
        seen.append([one.kind for one in board.read().problems])
        if len(seen) == 1:
            raise error
        if len(seen) == 3:
            stop.set()

    service_loop.follow("Test", tmp_path / "data", stop, 0, work)
    assert seen == [[], [kind], [] if heals else [kind]]


def test_a_fault_of_our_own_still_ends_a_follower(db, tmp_path):
    with pytest.raises(sqlite3.ProgrammingError):
        service_loop.follow(
            "Test", tmp_path / "data", Event(), 0, lambda db: db.execute("SELECT ?")
        )


class Keeper:
    def __init__(self, db, board, clock):
        self.db, self.board, self.clock, self.alerts = db, board, clock, SystemAlerts(clock)

    def after(self, seconds):
        """Gives the news: each alert's cause and state."""
        self.clock.s += seconds
        self.alerts.update(self.db, self.board.read(), 2_000_000_000)
        return [(one.finding.cause, one.state) for one in alerts.take_news(self.db)]


def test_a_problem_rings_once_it_has_lasted_and_clears_once_it_has_gone(db, board, clock):
    keeper = Keeper(db, board, clock)
    board.report("broker", "lost the broker")
    assert [keeper.after(119), keeper.after(1)] == [[], [("broker", "open")]]
    board.report("broker", "the login is refused")
    assert keeper.after(1) == []
    [alert] = alerts.still_open(db, NO_POND)
    assert (alert.finding.detail, alert.finding.critical) == ("the login is refused", True)
    board.report("broker", None)
    assert [keeper.after(1), keeper.after(3)] == [[], [("broker", "cleared")]]


def test_a_restart_does_not_clear_an_alert_and_ring_it_again(db, board, clock, tmp_path):
    board.report("backup", "no such folder")
    assert Keeper(db, board, clock).after(0) == [("backup", "open")]
    keeper = Keeper(db, board := Board(tmp_path, clock), clock)
    with board.service("backup", 300) as rounds:
        assert [keeper.after(0), keeper.after(60)] == [[], []]
        board.report("backup", "no such folder")
        rounds.done()
        assert [keeper.after(1), keeper.after(200)] == [[], []]


def test_a_time_when_the_store_failed_is_recorded_afterwards_as_one_alert(db, board, clock):
    keeper = Keeper(db, board, clock)
    board.report_all("store", {"ingest": "the disk is full", "alerts": "the disk is full"})
    db.execute("PRAGMA query_only = ON")
    with pytest.raises(StoreError):
        keeper.after(20)
    db.execute("PRAGMA query_only = OFF")
    board.report_all("store", {})
    assert [keeper.after(seconds) for seconds in (1, 1, 5)] == [[]] * 3  # told by other means
    assert [(a.finding.cause, a.state) for a in alerts.history(db, NO_POND)] == [
        ("store", "cleared")
    ]
