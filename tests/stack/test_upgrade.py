"""Stacks that the released compose file made, upgraded by the manual's one command."""

import os
import sys

import pytest

from tests.support.deployed import RELEASE
from tests.support.docker import run
from tests.support.ponds import JUNE_1, SITE_FILE, payload, steady, topic
from tests.support.stack import OWNER, Stack

pytestmark = [pytest.mark.stack, pytest.mark.timeout(3600)]


@pytest.fixture
def stack(engine, tmp_path):
    with engine.network():
        yield Stack(engine, tmp_path / "upgraded").take(RELEASE)
    engine.clear()


def released_tameike(stack, *arguments):
    """On the computer itself, as root."""
    packages = os.pathsep.join(str(path.parent) for path in stack.folder.glob("*/tameike*"))
    variables = os.environ | {"PYTHONPATH": packages, "PYTHONDONTWRITEBYTECODE": "1"}
    run(sys.executable, "-m", "tameike_cli", *arguments, cwd=stack.folder, env=variables)


def deliver(stack, name, day):
    with stack.wait(lambda: stack.node(f"nanatani/{name}"), "mosquitto") as node:
        samples = steady(JUNE_1 + day * 86_400, 288, first_seq=288 * day)
        node.publish(topic(node=name), payload(*samples))
        assert node.receive_json()["last"] == samples[-1]["seq"]


def test_a_running_stack_keeps_its_store_passwords_nodes_and_influxdb(stack):
    released_tameike(stack, "secrets", "init", "secrets")
    released_tameike(stack, "secrets", "add", "secrets", "--pond", "nanatani", "--node", "n1")
    run("chown", "-R", f"{OWNER}:{OWNER}", stack.secrets.folder)  # as if its owner had run those
    stack.as_owner("mkdir site && cat > site/site.toml", input=SITE_FILE.read_text("utf-8"))
    (stack.folder / ".env").write_text(f"TAMEIKE_GID={OWNER}\n")
    stack.compose("up -d --build")
    stack.wait_for_page()
    deliver(stack, "n1", 0)
    stack.wait(lambda: stack.readings_for_grafana() == 288)
    admin = f"admin:{stack.secrets.read('influxdb/admin-password')}"
    own_point = ["curl", "-fsS", "-u", admin, "http://127.0.0.1:8086/write?db=tameike"]
    stack.engine("exec", stack.container("influxdb"), *own_point, "-d", "own value=7 1000000000")
    # Under sudo, the release leaves files that the broker cannot read.
    released_tameike(stack, "secrets", "add", "secrets", "--pond", "nanatani", "--node", "n2")
    read = ["exec", stack.container("mosquitto"), "cat", "secrets/broker/passwords"]
    assert "Permission denied" in stack.engine(*read, check=False).stderr

    def kept():
        names = ("*/*-password", "*/*.crt", "gateway/mqtt.json", "broker/passwords")
        files = [path for name in names for path in stack.secrets.folder.glob(name)]
        return {path: path.read_bytes() for path in [*files, stack.folder / "site/site.toml"]}

    before = kept()
    stack.take().compose("up -d --build")
    stack.wait_for_page()
    deliver(stack, "n1", 1)
    deliver(stack, "n2", 2)
    stack.wait(lambda: stack.readings_for_grafana() == 3 * 288)
    exported = stack.tameike("export site/site.toml --data data --pond nanatani").stdout
    assert len(exported.splitlines()) == 1 + 3 * 288
    assert stack.ask_as_grafana("SELECT value FROM own") == [[1, 7]]
    assert kept() == before
    assert (stack.folder / "site/site.toml").stat().st_uid == OWNER
    stack.compose(
        "exec -T gateway sh -c 'cp site/site.toml site/new && mv site/new site/site.toml'"
    )
    stack.compose("exec -T mosquitto kill -HUP 1")
    assert [stack.state(name)["Restarts"] for name in ("mosquitto", "gateway", "analytics")] == [
        0
    ] * 3


def test_a_stack_that_was_started_before_it_had_secrets_recovers(stack):
    stack.compose("up -d --build")
    assert list((stack.folder / "secrets/broker").iterdir()) == []
    stack.take().compose("up -d --build")
    stack.wait_for_page()
    stack.as_owner("cat secrets/gateway/page-password && echo >> site/site.toml")
