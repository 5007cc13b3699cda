"""The whole firmware, in its own process, against real brokers."""

import json
import socket
from concurrent.futures import ThreadPoolExecutor

import pytest
from pytest import approx

from tameike.store import open_store, samples
from tameike_gateway.access.broker_address import BrokerAddress
from tameike_simulator.node import run_node
from tameike_simulator.pond import SimulatedPond
from tameike_simulator.station import Station
from tameike_simulator.weather import Weather
from tests.support.deployed import deployed_mosquitto
from tests.support.ponds import JUNE_1, SITE_FILE, rows_in, topic
from tests.support.programs import TAMEIKE, Peer, eventually, tameike


@pytest.fixture
def node(site, tmp_path):
    def run(port, command, count, start=JUNE_1, patience_s=60, **settings):
        world = SimulatedPond(
            site.pond("matsutani"), Weather(lambda _: 0, site.timezone, 1), start, 1
        )
        config = {
            "pond": "matsutani",
            "node": "n1",
            "broker": {"host": "127.0.0.1", "port": port},
            "spool": str(tmp_path / "flash"),
            **settings,
        }
        return run_node(
            Station(world), config, samples=count, patience_s=patience_s, command=command
        )

    return run


def test_real_micropython_reaches_the_store_through_mosquitto(
    node, micropython, mosquitto, processes, tmp_path
):
    processes.run_gateway(mosquitto)
    outcome = node(mosquitto.port, micropython, 100, send_every=40)
    assert (outcome.interpreter, outcome.acknowledged) == ("micropython", 100)
    readings = rows_in(tmp_path, "matsutani")
    assert [row.t for row in readings] == list(range(JUNE_1, JUNE_1 + 30_000, 300))
    assert readings[0].depth_m == approx(8, abs=0.03)
    assert [row.power_w for row in readings] == approx(
        [row.expected_w for row in readings], rel=0.15
    )


def test_a_brokers_puback_drops_nothing_from_the_spool(
    node, either_python, mosquitto, processes, tmp_path
):
    alone = node(mosquitto.port, either_python, 1, patience_s=0.1, timeout_s=0.5)
    assert (alone.acknowledged, "did not acknowledge" in alone.last_log) == (0, True)
    processes.run_gateway(mosquitto)
    assert node(mosquitto.port, either_python, 1, JUNE_1 + 300).acknowledged == 2
    assert [row.t for row in rows_in(tmp_path, "matsutani")] == [JUNE_1, JUNE_1 + 300]


def test_only_the_matching_acknowledgement_counts(node, either_python, mosquitto):
    with Peer(mosquitto.port, topic("matsutani")) as gateway, ThreadPoolExecutor() as pool:
        running = pool.submit(node, mosquitto.port, either_python, 1, timeout_s=1)
        first = gateway.receive()
        ack = {"stream": json.loads(first.payload)["stream"], "first": 0, "last": 0, "t": JUNE_1}
        wrong = [
            json.dumps(ack | {"stream": "x"}),
            json.dumps(ack | {"last": 5}),
            "[",
            "7",
            "x" * 9000,
        ]
        for content in wrong:
            gateway.publish(topic("matsutani", end="ack"), content)
        assert (first.qos, gateway.receive().payload) == (1, first.payload)
        while not running.done():
            gateway.publish(topic("matsutani", end="ack"), json.dumps(ack))
        assert running.result().acknowledged == 1


@pytest.mark.parametrize("reply", [b"", b"\x20", b"\x20\x02\x00\x00\x90\x03\x00"])
def test_a_broker_that_goes_mute_cannot_hang_the_node(node, either_python, reply):
    with socket.create_server(("127.0.0.1", 0)) as server, ThreadPoolExecutor() as pool:
        port = server.getsockname()[1]
        running = pool.submit(node, port, either_python, 1, patience_s=0, timeout_s=0.3)
        with server.accept()[0] as link:
            link.sendall(reply)
            outcome = running.result()
    assert (outcome.acknowledged, outcome.last_log) == (0, "upload failed: no answer in time")


def test_nothing_is_lost_or_doubled_when_broker_and_gateway_are_killed(
    mosquitto, processes, tmp_path
):
    gateway = processes.run_gateway(mosquitto)
    command = ["node", "simulate", SITE_FILE, "--pond", "matsutani", "--samples", 3000]
    simulation = processes.start(*TAMEIKE, *command, "--broker", mosquitto.url)
    eventually(lambda: rows_in(tmp_path, "matsutani"))
    mosquitto.kill()
    so_far = len(rows_in(tmp_path, "matsutani"))
    mosquitto.start()
    eventually(lambda: len(rows_in(tmp_path, "matsutani")) > so_far + 60)
    gateway.kill()
    assert len(rows_in(tmp_path, "matsutani")) < 3000
    processes.run_gateway(mosquitto)
    assert simulation.wait(180) == 0
    with open_store(tmp_path / "data") as db:
        assert [(n.samples, n.missing, n.simulated) for n in samples.nodes(db)] == [(3000, 0, True)]


def test_simulate_fails_with_a_reason_when_no_gateway_answers(mosquitto):
    command = ["node", "simulate", SITE_FILE, "--pond", "nanatani", "--samples", 5, "--timeout", 1]
    result = tameike(*command, "--broker", mosquitto.url)
    assert (result.status, "Is `tameike run` connected" in result.err) == (1, True)


def test_a_stalled_tls_handshake_cannot_hang_the_node(node, either_python, secrets):
    with socket.create_server(("127.0.0.1", 0)) as server:
        broker = BrokerAddress(*server.getsockname(), tls=True, authority=secrets.authority)
        outcome = node(0, either_python, 1, patience_s=0, timeout_s=0.3, broker=broker.for_node())
    assert (outcome.acknowledged, outcome.last_log) == (0, "upload failed: no answer in time")


def test_over_tls_a_mute_gateway_is_waited_out_and_a_false_broker_is_refused(
    node, either_python, mosquitto_program, processes, secrets, tmp_path
):
    tameike("secrets", "add", secrets.folder, "--pond", "matsutani", "--node", "n1")
    tameike("secrets", "init", tmp_path / "other")
    port = deployed_mosquitto(mosquitto_program, processes, tmp_path).port

    def last_log(authority, host="localhost"):
        login = secrets.login("matsutani/n1")
        broker = BrokerAddress(host, port, **login, tls=True, authority=authority).for_node()
        return node(0, either_python, 1, patience_s=0, timeout_s=2, broker=broker).last_log

    assert "did not acknowledge" in last_log(secrets.authority)
    assert "certificate" in last_log(tmp_path / "other/gateway/ca.crt")
    assert "certificate" in last_log(secrets.authority, host="127.1")  # not a name that it has
