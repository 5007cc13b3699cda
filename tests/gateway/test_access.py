"""Logins, permissions and TLS, the same on every broker that Tameike sets up."""

import os
import re
import socket
import ssl
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from threading import Event

import pytest

from tameike.store import open_store, samples
from tameike_gateway.inputs import embedded_broker
from tests.support.deployed import deployed_mosquitto
from tests.support.ponds import JUNE_1, SITE_FILE, payload, steady, topic
from tests.support.programs import TAMEIKE, Peer, eventually, get, tameike

SAMPLE = payload(*steady(JUNE_1, 1))


@pytest.fixture(params=["compose", "supervised", "embedded"])
def locked(request, processes, secrets, tmp_path):
    """The gateway. `node(name)` connects to its broker over TLS, listening for its own acks."""
    more = ["--secrets", secrets.folder]
    if request.param == "compose":
        broker = deployed_mosquitto(
            request.getfixturevalue("mosquitto_program"), processes, tmp_path
        )
        broker.url = f"mqtts://localhost:{broker.port}"
        gateway = processes.run_gateway(broker, more=more)
        gateway.port = broker.port
    else:
        supervised = request.param == "supervised" and request.getfixturevalue("mosquitto_program")
        more += ["--broker-listen", "127.0.0.1", "--broker-tls-port", 0]
        more += [] if supervised else ["--built-in-broker"]
        gateway = processes.run_gateway(more=more)
        assert ("Broker: Mosquitto" in gateway.output()) == bool(supervised)
        gateway.port = int(re.search(r"mqtts://[\d.]+:(\d+)", gateway.output())[1])

    def node(node, listen_to=None, **options):
        login = options.pop("login", None) or secrets.login(f"nanatani/{node}")
        listen_to = listen_to or topic(node=node, end="ack")
        return Peer(gateway.port, listen_to, login, secrets.authority, **options)

    gateway.node = node
    return gateway


def stored_nodes(tmp_path):
    with open_store(tmp_path / "data") as db:
        return [(node.pond, node.node) for node in samples.nodes(db)]


def test_nobody_gets_in_without_a_login(locked, secrets):
    for login in (None, {"username": "nanatani/n1", "password": "x"}, {"username": "nobody"}):
        with pytest.raises(ConnectionRefusedError):
            Peer(locked.port, login=login, ca=secrets.authority)


def test_a_node_speaks_only_as_itself_even_in_its_will(locked, tmp_path):
    with locked.node("n1", will=(topic(node="n2"), SAMPLE)) as node:
        node.vanish()
    with locked.node("n1") as node:
        for other in (topic(node="n2"), topic("matsutani")):
            node.publish(other, SAMPLE)
        node.publish(topic(end="ack"), b'{"forged": true}')
        node.publish(topic(), SAMPLE)
        assert node.receive_json()["last"] == 0
    assert stored_nodes(tmp_path) == [("nanatani", "n1")]


def test_a_node_hears_only_its_own_topics(locked):
    everything = [("#", 0), (topic(node="n2", end="ack"), 0), (topic(end="ack"), 0)]
    with locked.node("n1", everything) as curious, locked.node("n2") as other:
        other.publish(topic(node="n2"), SAMPLE)
        other.receive()
        curious.publish(topic(), SAMPLE)
        assert curious.receive().topic == topic(end="ack")


def test_taking_a_client_id_pushes_nobody_off(locked):
    with locked.node("n1", name="same") as first, locked.node("n2", name="same"):
        with pytest.raises(ConnectionRefusedError):
            locked.node(
                "n1", name="nanatani/n1", login={"username": "nanatani/n1", "password": "x"}
            )
        first.publish(topic(), SAMPLE)
        assert first.receive_json()["last"] == 0


def test_a_revoked_node_is_dropped_and_stays_out_while_the_rest_go_on(locked, secrets):
    login = secrets.login("nanatani/n1")
    with locked.node("n1") as revoked, locked.node("n2") as other:
        done = tameike("secrets", "revoke", secrets.folder, "--pond", "nanatani", "--node", "n1")
        assert done.status == 0
        assert revoked.dropped.wait(60)
        with pytest.raises(ConnectionRefusedError):
            locked.node("n1", login=login)
        other.publish(topic(node="n2"), SAMPLE)
        assert other.receive_json()["last"] == 0
    assert login["password"] not in locked.output()
    assert secrets.login()["password"] not in locked.output()


def test_a_packet_past_the_limit_ends_only_its_own_connection(locked, secrets):
    with locked.node("n1") as node:
        node._client.publish(topic(), b"0" * 5_000_000)
        assert node.dropped.wait(60)
    context = ssl.create_default_context(cafile=secrets.authority)
    context.verify_flags |= ssl.VERIFY_X509_STRICT  # as Python does from 3.13
    with context.wrap_socket(socket.socket(), server_hostname="localhost") as link:
        link.connect(("127.0.0.1", locked.port))
        link.sendall(b"GET / HTTP/1.0\r\n\r\n")
    with locked.node("n1") as node:
        node.publish(topic(), SAMPLE)
        assert node.receive_json()["last"] == 0


def test_the_broker_outlives_tls_links_at_every_stage_of_closing(secrets, monkeypatch):
    monkeypatch.setattr(embedded_broker, "_SWEEP_S", 0)  # so that it meets each stage
    listener, stop = socket.create_server(("127.0.0.1", 0)), Event()
    port, login = listener.getsockname()[1], secrets.login("nanatani/n1")
    node = partial(Peer, port, topic(end="ack"), login, secrets.authority)
    with listener, ThreadPoolExecutor() as pool:
        listeners = [(listener, secrets.server_tls())]
        broker = pool.submit(embedded_broker.run_broker, listeners, secrets.passwords, stop)
        try:
            with node() as replaced, node() as cut:
                assert replaced.dropped.wait(60)
                cut.vanish()
            with node() as wordy:
                wordy._client.publish(topic(), b"0" * 5_000_000)
                assert wordy.dropped.wait(60)
            with node(), node() as last:
                last.publish(topic(), SAMPLE)
        finally:
            stop.set()
            broker.result(60)


def test_a_certificate_from_another_authority_is_refused(
    mosquitto_program, processes, secrets, tmp_path
):
    broker = deployed_mosquitto(mosquitto_program, processes, tmp_path)
    broker.url = f"mqtts://127.0.0.1:{broker.port}"
    tameike("secrets", "init", tmp_path / "other")
    variables = os.environ | {"TAMEIKE_MQTT_CA": str(tmp_path / "other/gateway/ca.crt")}
    more = ["--secrets", secrets.folder]
    gateway = processes.run_gateway(broker, more=more, env=variables, healthy=False)
    eventually(lambda: b"certificate of mqtts" in get(gateway.url + "healthz")[1])


def test_the_embedded_broker_drops_a_client_that_outstays_its_keep_alive(processes):
    gateway = processes.run_gateway(more=["--built-in-broker"])
    with socket.create_connection(("127.0.0.1", gateway.broker_port), 60) as link:
        link.sendall(b"\x10\x0d\x00\x04MQTT\x04\x02\x00\x01\x00\x01c")
        assert link.recv(4) == b"\x20\x02\x00\x00"
        assert link.recv(4) == b""


@pytest.mark.parametrize("option", ["--listen", "--broker-listen"])
def test_listening_beyond_this_computer_needs_secrets(option, processes, tmp_path):
    refused = processes.start(*TAMEIKE, "run", SITE_FILE, "--data", "d", option, "0.0.0.0")
    assert (refused.wait(60), "tameike secrets init" in refused.output()) == (2, True)
    assert not (tmp_path / "d").exists()


def test_secrets_are_private_unprinted_and_unchanged_by_a_second_init(secrets, tmp_path):
    def contents():
        return {path: path.read_text() for path in secrets.folder.rglob("*") if path.is_file()}

    before = contents()
    said = tameike("secrets", "init", secrets.folder, "--host", "Pi.local", "--host", "192.0.2.7")
    assert {path.name for path, text in contents().items() if text != before[path]} == {
        "server.crt",
        "server.key",
    }
    assert "pi.local, 192.0.2.7" in said.out
    assert all(path.stat().st_mode & 0o007 == 0 for path in [secrets.folder, *before])
    passwords = [text.strip() for path, text in before.items() if path.name.endswith("-password")]
    assert len(set(passwords)) == 5
    assert not any(password in said.out for password in passwords)


def test_secrets_commands_name_their_mistakes(secrets, tmp_path):
    run = partial(tameike, "secrets")
    for result, cause in [
        (run("add", secrets.folder, "--pond", "nanatani", "--node", "n1"), "revoke it first"),
        (run("revoke", secrets.folder, "--pond", "nanatani", "--node", "n11"), "nanatani/n1?"),
        (run("add", secrets.folder, "--pond", "a", "--node", "x\ntopic #"), "--node: must be"),
        (run("add", secrets.folder, "--pond", "a"), "both --pond and --node"),
        (run("list", tmp_path / "none"), "`tameike secrets init` makes it"),
        (run("init", tmp_path), "holds other files"),
        (run("init", secrets.folder, "--host", "pi:8883"), "no port"),
    ]:
        assert (result.status, cause in result.err) == (2, True), result.err
