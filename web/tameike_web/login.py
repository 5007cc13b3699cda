"""Who may use the page: one password, a signed cookie, and no requests from other sites."""

import hmac
import json
import time
from collections import Counter
from collections.abc import Callable
from hashlib import sha256
from typing import Any

from itsdangerous import TimestampSigner
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response

from tameike.language import say

_LONGEST_FORM = 8192
_SESSION_S = 90 * 86_400
_TRIES_A_MINUTE, _WRITES_A_MINUTE = 10, 120
_THIS_COMPUTER = ("localhost", "127.0.0.1", "::1")


class Login:
    def __init__(
        self, password: str | None, *, to_read: bool, clock: Callable[[], float] = time.monotonic
    ) -> None:
        self._password, self._to_read, self._clock = password, to_read, clock
        self._signer = TimestampSigner(password or "", "tameike page", digest_method=sha256)
        self._minute, self._counts = 0.0, Counter[tuple[str, str]]()

    def is_in(self, request: Request) -> bool:
        cookie = request.cookies.get(_cookie_name(request), "")
        return self._password is not None and self._signer.validate(cookie, _SESSION_S)

    def check_reading(self, request: Request) -> None:
        if self._to_read:
            self._require(request)
        elif request.url.hostname not in _THIS_COMPUTER:  # another site's name, pointed here
            raise HTTPException(
                403, say("to reach the page by another name, run it with --secrets")
            )

    async def form(self, request: Request) -> dict[str, Any]:
        """What a write sent, if it may write."""
        self.check_reading(request)
        form = await _own_form(request)
        self._require(request)
        self._limit(request, "write", _WRITES_A_MINUTE)
        return form

    async def signed_form(self, request: Request) -> dict[str, Any]:
        """What a notice's link sent. Its token, which the caller must check, stands for a login."""
        form = await _own_form(request)
        self._limit(request, "link", _WRITES_A_MINUTE)
        return form

    async def log_in(self, request: Request) -> Response:
        given = str((await _own_form(request)).get("password")).strip().encode(errors="replace")
        self._limit(request, "try", _TRIES_A_MINUTE)
        if self._password is None or not hmac.compare_digest(given, self._password.encode()):
            raise HTTPException(403, say("That is not the password."))
        response = Response(status_code=204)
        response.set_cookie(
            _cookie_name(request),
            self._signer.sign("keeper").decode(),
            _SESSION_S,
            secure=request.url.scheme == "https",
            httponly=True,
            samesite="strict",
        )
        return response

    async def log_out(self, request: Request) -> Response:
        await _own_form(request)
        response = Response(status_code=204)
        response.delete_cookie(_cookie_name(request))
        return response

    def _require(self, request: Request) -> None:
        if self._password is not None and not self.is_in(request):
            raise HTTPException(401, say("Log in to save this."))

    def _limit(self, request: Request, deed: str, most: int) -> None:
        if (minute := self._clock() // 60) != self._minute:
            self._minute, self._counts = minute, Counter()
        key = (deed, request.client.host if request.client else "")
        self._counts[key] += 1
        if self._counts[key] > most:
            raise HTTPException(429, say("Too many tries. Wait a minute."), {"Retry-After": "60"})


def _cookie_name(request: Request) -> str:
    return f"tameike{request.url.port or ''}"  # browsers share cookies among a host's ports


async def _own_form(request: Request) -> dict[str, Any]:
    """Another site's page cannot send JSON here without asking first, and is never told it may."""
    headers = request.headers
    is_json = headers.get("content-type", "").partition(";")[0] == "application/json"
    if "sec-fetch-site" in headers:
        ours = headers["sec-fetch-site"] == "same-origin"
    else:  # as over plain HTTP
        origin = headers.get("origin")
        ours = origin is None or origin.partition("://")[2] == headers.get("host")
    if not (is_json and ours):
        raise HTTPException(403, say("only this page may write"))
    body = b""
    async for piece in request.stream():
        if len(body := body + piece) > _LONGEST_FORM:
            raise HTTPException(413, "too long")
    try:
        form = json.loads(body)
    except (ValueError, RecursionError):
        form = None
    if not isinstance(form, dict):
        raise HTTPException(400, "not a JSON object")
    return form
