"""What a commit costs, in pages and in statements. benchmarks/wear.py measures the whole path."""

import pytest

from tameike.site import load_site
from tameike.store import StoreError, changes, inbox, quality, samples
from tameike_analytics.service import Analytics
from tameike_gateway.ingest.clock import Now
from tameike_gateway.ingest.node_messages import Incoming, ingest
from tests.support.load import pond_ids, rounds, sample, write_site
from tests.support.ponds import JUNE_1, deliver

PONDS = pond_ids(10)


@pytest.fixture
def fleet(db, tmp_path):
    site = load_site(write_site(tmp_path / "site.toml", PONDS))
    db.execute("PRAGMA synchronous = OFF")
    ingest(db, site, [Incoming(*one) for one in rounds(PONDS, 1, 20, JUNE_1, 300)], Now(JUNE_1))
    return site


def next_samples(count):
    return [Incoming(*one) for one in rounds(PONDS, count, 1, JUNE_1 + 300 * count, 300, 20)]


def test_a_sample_by_itself_puts_under_12_kb_in_the_log(db, fleet, tmp_path):
    db.execute("PRAGMA wal_checkpoint(TRUNCATE)")
    for n, message in enumerate(sent := next_samples(24)):
        ingest(db, fleet, [message], Now(JUNE_1 + 300 + 30 * n))
    assert (tmp_path / "data/tameike.sqlite-wal").stat().st_size / len(sent) < 12_000
    assert (inbox.counts(db)["messages"], inbox.counts(db)["stored"]) == (250, 440)


def test_a_full_disk_empties_the_log_so_that_its_room_is_used_again(db, fleet, tmp_path):
    log = tmp_path / "data/tameike.sqlite-wal"
    size = log.stat().st_size
    db.execute("PRAGMA max_page_count = 1")
    with pytest.raises(StoreError, match="full"):
        ingest(db, fleet, next_samples(30), Now(JUNE_1 + 9000))
    db.execute("PRAGMA max_page_count = 1000000")
    ingest(db, fleet, next_samples(1), Now(JUNE_1 + 300))
    assert log.stat().st_size == size


def test_a_commit_asks_no_question_pond_by_pond(db, fleet):
    statements = []
    db.set_trace_callback(statements.append)
    ingest(db, fleet, next_samples(1), Now(JUNE_1 + 300))
    assert 0 < sum(text.startswith("SELECT") for text in statements) < len(PONDS)


def test_any_printable_name_finds_its_stream_again(db, fleet):
    for one in [sample(1, JUNE_1)] * 2:
        deliver(db, fleet, one, pond="p0", node="堤'{0}😀", stream='"\\u0041:pond')
    assert (inbox.counts(db)["duplicate"], samples.count(db)) == (1, 201)


def test_a_lone_samples_cursor_waits_a_minute_and_a_flag_does_not(db, fleet):
    def is_noted(pond):
        return not changes.pending(db, changes.QUALITY, pond, changes.Topic.READINGS)[0]

    checked, revision = quality.Checked(), changes.newest(db)
    for flags, after_s, noted in [
        ({"p0": {}}, 0, 1),
        ({}, 1, 1),
        ({"p1": {}}, 6, 1),
        ({}, 59, 1),
        ({}, 60, 2),
        ({"p2": {JUNE_1: 2}}, 61, 3),
        ({"p3": {}}, 62, 4),  # straight after another, so perhaps the end of a burst
    ]:
        checked.put(db, flags, revision, JUNE_1 + after_s)
        assert sum(map(is_noted, PONDS)) == noted


def test_a_fleets_day_is_summed_each_hour_and_at_once_for_late_samples(db, fleet):
    now = JUNE_1 + 10
    analytics = Analytics(fleet, clock=lambda: now)
    analytics.update(db)
    summed = []
    for seq, (after_s, t) in enumerate([(300, 300), (3600, 3600), (3900, 3900), (4200, -9000)], 20):
        now = JUNE_1 + after_s
        deliver(db, fleet, sample(seq, JUNE_1 + t, lambda: 0.5), pond="p0", now=now)
        summed.append(analytics.update(db)[0] > 0)
    assert summed == [False, True, False, True]


def test_a_quiet_ponds_cursor_skips_ahead_but_past_nothing_of_its_own(db, fleet, monkeypatch):
    monkeypatch.setattr(changes, "_FEW", 2)
    for follower in (changes.QUALITY, changes.DAILY):
        changes.advance(db, follower, ["p0"], changes.newest(db))
    changes.record(db, "p0", changes.Topic.FLAGS, [JUNE_1])
    changes.record(db, "p1", changes.Topic.DAY, range(5))
    changes.skip_ahead(db, "p0")
    assert dict(db.execute("SELECT follower, revision FROM cursor")) == {"quality": 3, "daily": 1}
