"""A node wired to the gateway: the real firmware and `tameike run`, over ptys."""

import json
import os
from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tameike.store import inbox, samples
from tameike_gateway.inputs.serial_line import LONGEST_FRAME, Frames
from tests.support.boards import joined_ptys, with_fakes
from tests.support.ponds import stored_count, topic
from tests.support.programs import eventually, tameike

# The board's console is its line. Waits for the gateway take real time, and sleep takes little.
NODE = """
import fake_board, fake_time, json
from tameike_node import board
skip = fake_time.sleep_ms
def sleep_ms(ms):
    fake_time.real.sleep_ms(min(ms, 10))
    skip(ms)
fake_time.sleep_ms = sleep_ms
fake_board.write_config(pond='nanatani', node='n1', serial={{}}, timeout_s=1, watch_s=0,
    interval_s=20, warm_up_ms=0, sensors=[{{'type': 'bucket'}}], **json.loads({more!r}))
board.run('a')
"""


@pytest.fixture
def plug(micropython, processes, tmp_path):
    def start_node(port, **more):
        end = os.open(port, os.O_RDWR | os.O_NOCTTY)
        code = with_fakes(NODE.format(more=json.dumps(more)))
        node = processes.start(*micropython, *code, stdin=end, stdout=end)
        os.close(end)
        return node

    return start_node


def name_port(tmp_path, port):
    """As udev does under /dev/serial/by-id."""
    (tmp_path / "port").unlink(missing_ok=True)
    (tmp_path / "port").symlink_to(port)


def test_noise_and_an_unplugged_cable_lose_nothing(plug, processes, db, tmp_path):
    chance, spoilt = Random(1), []

    def noise(data):
        """A burst in each round. How the bytes fall into pieces depends on the computer."""
        if len(spoilt) >= bursts or chance.random() > 0.3:
            return data
        spoilt.append(at := chance.randrange(len(data)))
        return data[:at] + bytes(chance.choices(range(4, 256), k=3)) + data[at + 1 :]

    gateway = processes.run_gateway(more=["--serial", f"{tmp_path}/port@115200"])
    for bursts in (4, 8):
        with joined_ptys(noise) as (near, far):
            name_port(tmp_path, near)
            before, node = stored_count(db), plug(far)
            eventually(
                lambda before=before, bursts=bursts: (
                    len(spoilt) == bursts
                    and stored_count(db) > before + 15
                    and not samples.nodes(db)[0].missing
                )
            )
            node.kill()
        (tmp_path / "a/config.json").unlink()
        (tmp_path / "a").rmdir()
    assert (inbox.counts(db)["conflict"], inbox.counts(db)["malformed"]) == (0, 0)
    assert gateway.output().count("port: open") == 2


def test_with_secrets_only_a_node_with_its_key_is_heard(plug, processes, secrets, db, tmp_path):
    with joined_ptys() as (near, far):
        gateway = processes.run_gateway(more=["--serial", near, "--secrets", secrets.folder])
        node = plug(far, link_key=secrets.keys("nanatani/n1")["link_key"])
        eventually(lambda: stored_count(db) > 2)
        tameike("secrets", "revoke", secrets.folder, "--pond", "nanatani", "--node", "n1")
        eventually(lambda: "nanatani/n1 failed its check" in gateway.output())
        assert node.poll() is None


@given(st.lists(st.binary(max_size=40), min_size=3, max_size=3), st.integers(1, 50))
def test_frames_are_found_between_any_noise_in_pieces_of_any_size(noise, size):
    frames, payloads = Frames(None), [b'{"a": 1}', b'{"b": "x y"}']
    first, second = (frames.framed(topic(), payload) for payload in payloads)
    echo = frames.framed(topic(end="ack"), b"{}")
    data = noise[0] + first + noise[1] + echo + second + noise[2] + first[:-4]
    found = [one for at in range(0, len(data), size) for one in frames.take(data[at : at + size])]
    assert [(one.topic, one.payload) for one in found] == [(topic(), one) for one in payloads]


def test_an_endless_line_is_dropped():
    frames = Frames(None)
    long = frames.framed(topic(), b"0" * 2 * LONGEST_FRAME)
    found = [one for at in range(0, len(long), 4096) for one in frames.take(long[at : at + 4096])]
    assert (found, len(frames.take(frames.framed(topic(), b"{}")))) == ([], 1)
