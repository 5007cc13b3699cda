"""Devices that post over HTTP. A token names the device, and the reply follows the disk sync."""

import asyncio
import hmac
import re
import socket
import time
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from hashlib import sha256
from pathlib import Path
from threading import Event

from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import PlainTextResponse, Response
from starlette.routing import Route

from tameike.net.serving import serve
from tameike.records.messages import MAX_PAYLOAD_BYTES
from tameike.site import Site
from tameike.store import Database, StoreError, devices, open_store
from tameike_gateway.devices import emoncms
from tameike_gateway.devices.delivery import Delivery
from tameike_gateway.devices.envelopes import SORACOM_NAMES, SORACOM_TIME
from tameike_gateway.ingest.receiver import Receiver

REQUESTS_A_MINUTE = 600
_BODY_S = 30
_SERVER = {
    "limit_concurrency": 200,
    "timeout_graceful_shutdown": 2,
    "headers": [("X-Content-Type-Options", "nosniff")],
}
_FRESH_S = 300
_IN_PATH = re.compile(r"(?<=/device)/([0-9a-f]{32})(?=/|$)")
_API_KEY = re.compile(rb"(?:^|&)apikey=([^&]*)")
_SIGNED = (*SORACOM_NAMES, SORACOM_TIME)
_STATUS = {"oversized": 413, "over_rate": 429, "internal_error": 500}

_To = tuple[str, str]


class Webhooks:
    def __init__(self, site: Site, receiver: Receiver) -> None:
        self._receiver = receiver
        self._devices = {
            (pond.id, device.id): device
            for pond in site.ponds.values()
            for device in pond.devices.values()
            if device.transport == "http"
        }
        self._keys = {
            to: device.pre_shared_key.reveal()
            for to, device in self._devices.items()
            if device.pre_shared_key
        }
        self._minutes: dict[_To, tuple[float, int]] = {}

    def serve(self, data: Path, listener: socket.socket, stop: Event) -> None:
        """One thread writes. The other reads tokens, so a refusal never waits for the disk."""
        with open_store(data, create=True) as reading, ThreadPoolExecutor(1) as writer:
            stack = ExitStack()
            writing = writer.submit(stack.enter_context, open_store(data)).result()

            async def post(request: Request) -> Response:
                delivery = await self._delivery(reading, request)
                done = writer.submit(self._store, writing, delivery)
                return await asyncio.wrap_future(done)

            route = Route("/{any:path}", post, methods=["GET", "POST", "PUT"])
            app = Starlette(routes=[route], exception_handlers={StoreError: _store_failed})
            try:
                asyncio.run(serve(app, listener, stop, **_SERVER))
            finally:
                writer.submit(stack.close).result()

    async def _delivery(self, db: Database, request: Request) -> Delivery:
        path, query = request.scope["path"], request.scope["query_string"]
        scheme, _, bearer = request.headers.get("authorization", "").partition(" ")
        in_path, body = _IN_PATH.search(path), None
        token = in_path[1] if in_path else bearer if scheme.lower() == "bearer" else _api_key(query)
        if not token:
            token = _api_key(body := await _body(request))
        to = devices.token_owner(db, token.strip())
        if to is None or to not in self._devices:
            raise HTTPException(401, "no device has this token. `tameike device token` makes one")
        self._count(to)
        if to in self._keys:
            _check_signature(self._keys[to], request.headers)
        body = await _body(request) if body is None else body
        route = f"{_IN_PATH.sub('', path)}?{_without_key(query).decode('latin-1')}".rstrip("?")
        kept = {n: request.headers[n] for n in _SIGNED if n in request.headers}
        return Delivery(route, _without_key(body) if _api_key(body) == token else body, to, kept)

    def _count(self, to: _To) -> None:
        since, count = self._minutes.get(to, (float("-inf"), 0))
        if (now := time.monotonic()) - since >= 60:
            since, count = now, 0
        if count >= REQUESTS_A_MINUTE:
            wait = {"Retry-After": str(int(since + 61 - now))}
            raise HTTPException(429, f"the limit is {REQUESTS_A_MINUTE} requests a minute", wait)
        self._minutes[to] = since, count + 1

    def _store(self, db: Database, delivery: Delivery) -> Response:
        if refusal := self._receiver.deliver_now(db, delivery):
            text = str(refusal).encode(errors="replace")
            return PlainTextResponse(text, _STATUS.get(refusal.kind, 400))
        return PlainTextResponse(emoncms.reply(delivery.topic, delivery.body))


async def _body(request: Request) -> bytes:
    too_large = HTTPException(
        413, f"the limit of a message is {MAX_PAYLOAD_BYTES} bytes", {"Connection": "close"}
    )
    if int(request.headers.get("content-length", 0)) > MAX_PAYLOAD_BYTES:
        raise too_large
    body = bytearray()
    with suppress(TimeoutError, ClientDisconnect):
        async with asyncio.timeout(_BODY_S):
            async for piece in request.stream():
                body += piece
                if len(body) > MAX_PAYLOAD_BYTES:
                    raise too_large
        return bytes(body)
    raise HTTPException(408, f"the body must come within {_BODY_S} s", {"Connection": "close"})


def _api_key(form: bytes) -> str:
    return found[1].decode("latin-1") if (found := _API_KEY.search(form)) else ""


def _without_key(form: bytes) -> bytes:
    return _API_KEY.sub(b"", form).removeprefix(b"&")


def _check_signature(key: str, headers: Mapping[str, str]) -> None:
    """SORACOM Beam signs some headers and not the body, so an old signature must not serve."""
    signed = "".join(f"{n}={headers[n]}" for n in _SIGNED if n in headers)
    right = sha256((key + signed).encode()).hexdigest()
    if not hmac.compare_digest(right.encode(), headers.get("x-soracom-signature", "").encode()):
        raise HTTPException(401, "x-soracom-signature does not fit the device's pre-shared key")
    stamp = headers.get(SORACOM_TIME, "")
    if not (stamp.isdecimal() and abs(float(stamp) / 1000 - time.time()) < _FRESH_S):
        raise HTTPException(401, f"{SORACOM_TIME} is not within {_FRESH_S} s of our clock")


def _store_failed(_request: Request, error: Exception) -> Response:
    return PlainTextResponse(f"not stored: {error}", 503, {"Retry-After": "30"})
