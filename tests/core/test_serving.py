"""Clients that hold a connection and do nothing with it."""

import asyncio
import socket
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from threading import Event

import pytest

from tameike.net import serving
from tests.support.programs import get

HEAD = b"POST / HTTP/1.1\r\nHost: x\r\nContent-Length: 9\r\n\r\n"


@contextmanager
def served(listener, app, **settings):
    stop = Event()
    with ThreadPoolExecutor(1) as pool:
        done = pool.submit(asyncio.run, serving.serve(app, listener, stop, **settings))
        try:
            yield f"http://127.0.0.1:{listener.getsockname()[1]}/"
        finally:
            stop.set()
            done.result(60)


async def echo(_scope, receive, send):
    while (await receive()).get("more_body"):
        pass
    await send({"type": "http.response.start", "status": 200})
    await send({"type": "http.response.body", "body": b"ok"})


@pytest.fixture
def listener():
    with socket.create_server(("127.0.0.1", 0), backlog=512) as own:
        yield own


def connect(listener):
    return socket.create_connection(listener.getsockname(), 60)


def is_dropped_after(link, sent):
    try:
        link.sendall(sent)
        while link.recv(65_536):
            pass
    except TimeoutError:
        return False
    except ConnectionError:
        pass
    return True


@pytest.mark.parametrize(
    ("limit", "sent"),
    [
        ("HEAD_S", b""),
        ("HEAD_S", b"GET / HT"),
        ("HEAD_S", HEAD + b"123456789G"),
        ("IDLE_S", HEAD + b"12"),
        ("BODY_S", HEAD + b"12"),
    ],
)
def test_a_client_that_stops_short_is_dropped(listener, monkeypatch, limit, sent):
    for name in ("HEAD_S", "IDLE_S", "BODY_S"):
        monkeypatch.setattr(serving, name, 0.2 if name == limit else 3600)
    with served(listener, echo, timeout_keep_alive=3600), connect(listener) as link:
        assert is_dropped_after(link, sent)


def test_a_client_that_reads_nothing_is_dropped(listener, monkeypatch):
    monkeypatch.setattr(serving, "IDLE_S", 0.2)
    gone = Event()

    async def flood(_scope, receive, send):
        await receive()
        await send({"type": "http.response.start", "status": 200})
        await send({"type": "http.response.body", "body": bytes(30_000_000), "more_body": True})
        if (await receive())["type"] == "http.disconnect":
            gone.set()

    with served(listener, flood), connect(listener) as link:
        link.sendall(b"GET / HTTP/1.1\r\nHost: x\r\n\r\n")
        assert gone.wait(60)


def test_a_client_that_waits_for_its_answer_is_kept(listener, monkeypatch):
    async def slow(scope, receive, send):
        for name in ("HEAD_S", "IDLE_S", "BODY_S"):
            monkeypatch.setattr(serving, name, 0)
        await asyncio.sleep(0.35)
        await echo(scope, receive, send)

    with served(listener, slow) as url:
        assert get(url) == (200, b"ok")


def test_a_full_house_of_silent_clients_makes_room_at_once(listener, monkeypatch):
    monkeypatch.setattr(serving, "HEAD_S", 3600)
    with served(listener, echo, limit_concurrency=300) as url, ExitStack() as held:
        for _ in range(320):
            held.enter_context(connect(listener))
        assert get(url) == (200, b"ok")


def test_a_request_between_two_servers_waits_for_the_second(listener):
    with served(listener, echo) as url:
        assert get(url)[0] == 200
    with connect(listener) as link:
        link.sendall(HEAD + b"123456789")
        with served(listener, echo):
            assert link.recv(12) == b"HTTP/1.1 200"
