"""`tameike run` as a process, against real Mosquitto and against its own broker."""

import os
import shutil
import subprocess

import pytest

from tameike.store import open_store, transaction
from tameike_gateway.ingest import receiver
from tameike_gateway.ingest.node_messages import Incoming
from tameike_gateway.ingest.quota import Quota
from tests.support.ponds import JUNE_1, SITE_FILE, payload, rows_in, steady, topic
from tests.support.programs import TAMEIKE, Peer, eventually, get, tameike


def inspect(tmp_path):
    return tameike("inspect", SITE_FILE, "--data", tmp_path / "data", "--json").json


@pytest.fixture(params=["mosquitto", "embedded"])
def gateway(request, processes):
    broker = request.getfixturevalue("mosquitto") if request.param == "mosquitto" else None
    return processes.run_gateway(broker, more=[] if broker else ["--built-in-broker"])


def test_junk_is_counted_and_the_next_good_message_is_stored(gateway, tmp_path):
    with Peer(gateway.broker_port) as node:
        node.publish(topic(), b'{"stream": "s1", "samples": [{"seq"')
        node.publish(topic(), b"\xff")
        node.publish(topic(), b"0" * 3_000_000)
        node.publish(topic("elsewhere"), payload(*steady(JUNE_1, 1)))
        node.publish(topic(), payload(*steady(JUNE_1, 2)))
        assert node.receive_json()["last"] == 1
    report = inspect(tmp_path)
    assert [report["counts"][kind] for kind in ("malformed", "oversized", "unknown_pond")] == [
        2,
        1,
        1,
    ]
    assert (len(report["set_aside"]), len(rows_in(tmp_path)), gateway.health()) == (4, 2, 200)


def test_a_question_whose_answer_would_have_too_long_a_topic_is_passed_over(gateway):
    longest = topic(node="x" * (65_535 - len(topic(node="", end="ask"))), end="ask")
    with Peer(gateway.broker_port) as node:
        node.publish(longest, b'{"n": "1"}')
        for seq in range(2):
            node.publish(topic(), payload(*steady(JUNE_1 + 300 * seq, 1, first_seq=seq)))
            assert node.receive_json()["last"] == seq


def test_a_fault_in_answering_holds_up_no_acknowledgement(db, site, monkeypatch):
    monkeypatch.setattr(receiver, "answer", lambda *_: 1 / 0)
    incoming = [Incoming(topic(end="ask"), b"{}"), Incoming(topic(), payload(*steady(JUNE_1, 1)))]
    [(where, _)] = receiver.Receiver(site, Quota()).take(db, incoming)
    assert where == topic(end="ack")


def test_it_stops_cleanly_when_told_to(gateway):
    with Peer(gateway.broker_port):
        gateway.terminate()
        assert gateway.wait(60) == 0
    assert "Traceback" not in gateway.output()


def test_whatever_was_acknowledged_survives_kill_9(mosquitto, processes, tmp_path):
    gateway = processes.run_gateway(mosquitto)
    with Peer(mosquitto.port) as node:
        for sample in steady(JUNE_1, 300):
            node.publish(topic(), payload(sample))
        acknowledged = {JUNE_1 + 300 * node.receive_json()["last"] for _ in range(290)}
        gateway.kill()
    assert acknowledged <= {row.t for row in rows_in(tmp_path)}


def test_nothing_is_acknowledged_while_the_store_cannot_be_written(mosquitto, processes, tmp_path):
    gateway = processes.run_gateway(mosquitto, command="gateway")
    with Peer(mosquitto.port) as node, open_store(tmp_path / "data") as db:
        with transaction(db):
            node.publish(topic(), payload(*steady(JUNE_1, 1), stream="blocked"))
            eventually(lambda: gateway.health() == 503)
        node.publish(topic(), payload(*steady(JUNE_1, 1), stream="free"))
        assert node.receive_json()["stream"] == "free"
    assert gateway.health() == 200


def test_it_waits_for_the_broker_and_survives_its_restart(mosquitto, processes, tmp_path):
    mosquitto.kill()
    gateway = processes.run_gateway(mosquitto, healthy=False)
    for sample in steady(JUNE_1, 2):
        mosquitto.start()
        eventually(lambda: gateway.health() == 200)
        with Peer(mosquitto.port) as node:
            node.publish(topic(), payload(sample))
            assert node.receive_json()["last"] == sample["seq"]
        mosquitto.kill()
        eventually(lambda: gateway.health() == 503)
    assert len(rows_in(tmp_path)) == 2


def test_a_retained_message_is_stored_once_over_restarts(mosquitto, processes, tmp_path):
    with Peer(mosquitto.port) as node:
        node.publish(topic(), payload(*steady(JUNE_1, 1)), retain=True)
        for _ in range(2):
            gateway = processes.run_gateway(mosquitto)
            node.receive()
            gateway.terminate()
            gateway.wait()
    counts = inspect(tmp_path)["counts"]
    assert (counts["retained"], counts["stored"], counts["duplicate"]) == (2, 1, 1)


def test_the_login_comes_from_the_environment_and_is_never_logged(mosquitto, processes, tmp_path):
    passwords = tmp_path / "passwords"
    subprocess.run(
        [shutil.which("mosquitto_passwd"), "-c", "-b", passwords, "gw", "sesame"], check=True
    )
    mosquitto.kill()
    mosquitto.start(f"password_file {passwords}")
    refused = processes.run_gateway(mosquitto, healthy=False)
    eventually(lambda: b"refused the login" in get(refused.url + "healthz")[1])
    refused.terminate()
    refused.wait()
    login = os.environ | {"TAMEIKE_MQTT_USERNAME": "gw", "TAMEIKE_MQTT_PASSWORD": "sesame"}
    gateway = processes.run_gateway(mosquitto, env=login)
    command = [*TAMEIKE, "node", "simulate", SITE_FILE, "--pond", "nanatani", "--samples", "3"]
    node = processes.start(*command, "--broker", mosquitto.url, env=login)
    assert node.wait(60) == 0
    assert "sesame" not in gateway.output() + node.output()


def test_the_embedded_broker_replays_nothing_to_strangers(processes):
    gateway = processes.run_gateway(more=["--built-in-broker"])
    with Peer(gateway.broker_port) as node:
        node.publish(topic(), payload(*steady(JUNE_1, 1)), retain=True)
        node.receive()
        with Peer(gateway.broker_port, "other") as stranger:
            stranger.publish("other", b"first")
            assert stranger.receive().payload == b"first"
