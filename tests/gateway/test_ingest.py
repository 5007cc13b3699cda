import json

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from tameike.physics.measurements import MEASUREMENTS
from tameike.records.messages import (
    MAX_PAYLOAD_BYTES,
    MAX_SAMPLES,
    RefusedError,
    parse_batch,
    parse_each_value,
)
from tameike.store import StoreError, inbox, open_store, readings, samples
from tameike_gateway.ingest.clock import Now
from tameike_gateway.ingest.node_messages import Incoming, ingest
from tests.support.ponds import GOOD, JUNE_1, deliver, payload, rows, steady, topic


def counted(db):
    return {name: count for name, count in inbox.counts(db).items() if count}


def test_one_acknowledgement_covers_a_message(db, site):
    message = Incoming(topic(), payload(*steady(JUNE_1, 3, first_seq=120)))
    [(where, body)] = ingest(db, site, [message], Now(JUNE_1 + 1))
    assert where == "tameike/v1/nanatani/n1/ack"
    assert json.loads(body) == {"stream": "s1", "first": 120, "last": 122, "t": JUNE_1 + 1}
    assert [row.t - JUNE_1 for row in rows(db)] == [0, 300, 600]


def test_a_repeat_is_acknowledged_again_and_stored_once(db, site):
    assert deliver(db, site, *steady(JUNE_1, 2)) == deliver(db, site, *steady(JUNE_1, 2)) != []
    assert counted(db) == {"messages": 2, "stored": 2, "duplicate": 2}


def test_a_new_stream_may_start_its_seq_over(db, site):
    deliver(db, site, *steady(JUNE_1, 1))
    deliver(db, site, *steady(JUNE_1 + 300, 1), stream="s2")
    assert len(rows(db)) == 2


def test_a_seq_used_twice_keeps_both_samples(db, site):
    deliver(db, site, *steady(JUNE_1, 1, power_w=1))
    assert deliver(db, site, *steady(JUNE_1 + 300, 1, power_w=2))
    [kept] = inbox.newest_set_aside(db, 9)
    assert (kept.kind, json.loads(kept.content)["samples"][0]["power_w"]) == ("conflict", 2)
    assert [row.power_w for row in rows(db)] == [1]


@pytest.mark.parametrize(
    ("where", "content", "kind"),
    [
        (topic(), payload(*steady(JUNE_1, 2))[:-9], "malformed"),
        (topic(), b"\xff\xfe\x00", "malformed"),
        (topic(), b"", "malformed"),
        (topic(), b"[1]", "malformed"),
        (topic(), b"[" * 100_000, "malformed"),
        (topic(), b'"' + b'\\"' * 200_000, "malformed"),
        (topic(), payload({"t": JUNE_1}), "malformed"),
        (topic(), payload(*steady(JUNE_1, 1), stream="\ud800"), "malformed"),
        (topic(node=""), payload(*steady(JUNE_1, 1)), "malformed"),
        (topic(), b" " * (MAX_PAYLOAD_BYTES + 1), "oversized"),
        (topic(), payload(*steady(JUNE_1, MAX_SAMPLES + 1, power_w=1)), "oversized"),
        (topic("nanatanii"), payload(*steady(JUNE_1, 1)), "unknown_pond"),
    ],
    ids=lambda value: str(value[:24]),
)
def test_a_bad_message_is_kept_unacknowledged_and_its_neighbour_stored(
    db, site, where, content, kind
):
    good = Incoming(topic(), payload(*steady(JUNE_1, 1)))
    assert len(ingest(db, site, [Incoming(where, content), good], Now(JUNE_1))) == 1
    assert counted(db) == {"messages": 2, "stored": 1, kind: 1}
    [kept] = inbox.newest_set_aside(db, 9)
    assert (kept.kind, kept.content, kept.acknowledged) == (kind, content[:4096], False)


@pytest.mark.parametrize("t", [None, "noon", 0, JUNE_1 * 1000, JUNE_1 + 0.5, -5, True, 10**400])
def test_a_sample_that_can_never_be_valid_is_set_aside_and_acknowledged(db, site, t):
    [ack] = deliver(db, site, *steady(JUNE_1, 1), {"seq": 1, "t": t, "power_w": 7})
    assert (ack["first"], ack["last"], len(rows(db))) == (0, 1, 1)
    [kept] = inbox.newest_set_aside(db, 9)
    assert (kept.kind, json.loads(kept.content)["samples"][0]["power_w"]) == ("bad_sample", 7)


@pytest.mark.parametrize("value", ["NaN", "nan", "-inf", "Infinity", "1e999", '"7"', "true", "[]"])
def test_a_value_that_is_no_number_blanks_only_itself(db, site, value):
    content = payload(*steady(JUNE_1, 1), stream="a nan").replace(b"2410", value.encode())
    [(_, ack)] = ingest(db, site, [Incoming(topic(), content)], Now(JUNE_1))
    [row] = rows(db)
    assert (row.power_w, row.expected_w) == (None, approx(2470, abs=1))
    assert (json.loads(ack)["stream"], counted(db)["bad_value"]) == ("a nan", 1)


def test_unknown_fields_are_kept_with_the_sample(db, site):
    deliver(db, site, {"seq": 0, "t": JUNE_1, "rssi": -70}, firmware="9")
    assert db.execute("SELECT extra FROM sample").fetchall() == [('{"rssi": -70}',)]


def test_a_node_with_no_clock_is_dated_by_the_age_of_its_samples(db, site):
    deliver(db, site, {"seq": 0, "age_s": 600, **GOOD}, now=JUNE_1)
    deliver(db, site, {"seq": 0, "age_s": 659, **GOOD}, now=JUNE_1 + 60)
    assert [row.t for row in rows(db)] == [JUNE_1 - 600]
    assert counted(db) == {"messages": 2, "stored": 1, "duplicate": 1, "time_estimated": 1}


def test_a_retained_message_is_stored_but_is_no_sign_of_life(db, site):
    ingest(db, site, [Incoming(topic(), payload(*steady(JUNE_1, 1)), True)], Now(JUNE_1))
    assert [(node.samples, node.heard) for node in samples.nodes(db)] == [(1, None)]


def test_refusals_are_bounded_but_acknowledged_samples_are_kept_for_good(db, site):
    deliver(db, site, {"seq": 0})
    junk = [Incoming(topic(), b"%d" % n) for n in range(inbox.KEPT_REFUSALS + 50)]
    ingest(db, site, junk, Now(JUNE_1))
    kinds = [item.kind for item in inbox.newest_set_aside(db, 10_000)]
    assert (kinds.count("malformed"), kinds.count("bad_sample")) == (inbox.KEPT_REFUSALS, 1)


def test_a_full_disk_acknowledges_nothing(db, site):
    db.execute("PRAGMA max_page_count = 1")
    with pytest.raises(StoreError, match="full"):
        deliver(db, site, *steady(JUNE_1, 2000))
    assert (rows(db), counted(db)) == ([], {})


def test_a_fault_of_our_own_stops_one_message_only(db, site, monkeypatch):
    derive = readings.derive
    monkeypatch.setattr(
        readings,
        "derive",
        lambda pond, *rest: derive(pond, *rest) if pond.id == "nanatani" else 1 / 0,
    )
    messages = [Incoming(topic(pond), payload(*steady(JUNE_1, 1))) for pond in site.ponds]
    assert [where for where, _ in ingest(db, site, messages, Now(JUNE_1))] == [topic(end="ack")]
    assert counted(db) == {"messages": 2, "stored": 1, "internal_error": 1}


def test_separate_nodes_with_unequal_clocks_are_joined(db, site):
    for offset, (name, value) in enumerate(GOOD.items()):
        deliver(db, site, {"seq": 0, "t": JUNE_1 + 20 * offset, name: value}, node=name)
    assert [(row.expected_w, row.power_w) for row in rows(db)] == [(approx(2470, abs=1), 2410)] * 4


def test_old_air_pressure_and_a_nodes_own_failed_meter_are_not_filled_in(db, site):
    deliver(db, site, *steady(JUNE_1, 1))
    deliver(db, site, *steady(JUNE_1 + 300, 2, step=3600, first_seq=1, pond_kpa=170.2))
    assert [(row.depth_m is None, row.power_w) for row in rows(db)] == [
        (False, 2410),
        (False, None),
        (True, None),
    ]


_SAMPLE = st.tuples(
    st.sampled_from("abc"),
    st.integers(0, 40).map(lambda n: JUNE_1 + 290 * n),
    st.dictionaries(st.sampled_from(list(GOOD)), st.integers(1, 200)),
)


@given(st.lists(_SAMPLE, max_size=12), st.randoms())
def test_the_order_of_arrival_changes_no_reading(site, tmp_path_factory, drawn, random):
    messages = [
        Incoming(topic(node=node), payload({"seq": seq, "t": t, **values}))
        for seq, (node, t, values) in enumerate(drawn)
    ]
    results = []
    for batches in ([messages], [[message] for message in random.sample(messages, len(messages))]):
        with open_store(tmp_path_factory.mktemp("store"), create=True) as db:
            db.execute("PRAGMA synchronous = OFF")
            for batch in batches:
                ingest(db, site, batch, Now(JUNE_1))
            results.append(rows(db))
    assert results[0] == results[1]
    assert [row.t for row in results[0]] == sorted({t for _, t, _ in drawn})


_ANY = (
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(st.characters(), max_size=5)
)
_FIELDS = st.dictionaries(st.sampled_from(["seq", "t", "age_s", "x", *MEASUREMENTS]), _ANY)


@given(st.lists(_ANY | _FIELDS.map(lambda f: {"seq": 1, "t": JUNE_1} | f), max_size=4))
def test_no_samples_can_cost_a_good_one(db, site, items):
    seq = 10**15 + inbox.counts(db)["messages"]
    t = JUNE_1 + 86_400 * (1 + inbox.counts(db)["messages"])
    assert deliver(db, site, *items, {"seq": seq, "t": t, **GOOD})
    assert readings.latest(db, "nanatani", t)[::7] == (t, 2410)
    assert inbox.counts(db)["internal_error"] == 0


@given(
    st.lists(
        st.fixed_dictionaries(
            {"seq": st.integers(-1, 2**63), "t": st.sampled_from([JUNE_1, float(JUNE_1), 5, None])},
            optional={"power_w": st.floats() | st.integers(-(10**13), 10**13) | st.booleans()},
        ),
        max_size=2,
    ),
    st.sampled_from(["s1", "s1", "s1", "s\n", "", "池"]),
)
def test_the_quick_parser_agrees_with_the_careful_one(items, stream):
    def outcome(parse):
        try:
            return parse(payload(*items, stream=stream), JUNE_1)
        except RefusedError as refusal:
            return str(refusal)

    assert outcome(parse_batch) == outcome(parse_each_value)
