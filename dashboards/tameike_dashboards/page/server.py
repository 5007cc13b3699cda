"""The page's web server. `/` and `/healthz` are public; what is under `/_page/` may change."""

import asyncio
import socket
import time
from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from pathlib import Path
from threading import Event
from typing import Any

import uvicorn
from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.middleware import Middleware
from starlette.middleware.gzip import GZipMiddleware
from starlette.requests import Request
from starlette.responses import FileResponse, JSONResponse, PlainTextResponse, Response
from starlette.routing import Mount, Route
from starlette.staticfiles import StaticFiles

from tameike.days import day_of
from tameike.errors import InputError
from tameike.messages import LAST_TIME
from tameike.site import Site
from tameike.store import Database, StoreError, open_store, readings
from tameike.store.database import write_count
from tameike_dashboards.page.outlook import outlook
from tameike_dashboards.page.series import chart_series, season_series
from tameike_dashboards.page.status import CLOCK_SLACK_S, pond_status

_STATIC = Path(__file__).parent / "static"
_HEADERS = [
    ("Content-Security-Policy", "default-src 'self'"),
    ("X-Content-Type-Options", "nosniff"),
    ("Cache-Control", "no-cache"),
]
_LONGEST_WAIT_S = 15
_CHART_POINTS = 720


@dataclass(frozen=True)
class Demo:
    """Tells the page that all it shows is simulated, and how."""

    speed: float
    rain_file: str | None
    interpreter: str


@dataclass(frozen=True)
class Page:
    site: Site
    data: Path
    problem: Callable[[], str | None]
    """Why the gateway is not taking samples in, or None when it is."""
    clock: Callable[[], float] = time.time
    demo: Demo | None = None

    def serve(self, listener: socket.socket, stop: Event) -> None:
        with open_store(self.data, create=True) as db:
            asyncio.run(self._serve(db, listener, stop))

    async def _serve(self, db: Database, listener: socket.socket, stop: Event) -> None:
        app = Starlette(
            routes=[
                Route("/", lambda _: FileResponse(_STATIC / "index.html")),
                Route("/healthz", self._health),
                Route("/_page/fleet", self._fleet),
                Route("/_page/pond/{pond}", self._pond),
                Route("/_page/wait", _waiter(db, stop)),
                Mount("/_page/static", StaticFiles(directory=_STATIC)),
            ],
            middleware=[Middleware(GZipMiddleware)],
            exception_handlers={StoreError: _store_failed, InputError: _store_failed},
        )
        config = uvicorn.Config(
            app, log_config=None, log_level="error", headers=_HEADERS, ws="none", lifespan="off"
        )
        server = uvicorn.Server(config)
        serving = asyncio.create_task(server.serve([listener]))
        while not (stop.is_set() or serving.done()):
            await asyncio.sleep(0.1)
        server.should_exit = True
        await serving

    def _health(self, _request: Request) -> Response:
        problem = self.problem()
        return JSONResponse({"ok": problem is None, "problem": problem}, 503 if problem else 200)

    def _fleet(self, _request: Request) -> Response:
        now, zone = int(self.clock()), self.site.timezone
        with open_store(self.data) as db:
            ponds = [pond_status(db, pond, zone, now) for pond in self.site.ponds.values()]
        return JSONResponse(self._frame(now) | {"ponds": ponds})

    def _pond(self, request: Request) -> Response:
        pond = self.site.ponds.get(request.path_params["pond"])
        if pond is None:
            raise HTTPException(404, "no such pond")
        now, zone = int(self.clock()), self.site.timezone
        span_s = _whole(request, "span", 600, 400 * 86_400) or 86_400
        end = _whole(request, "end", 10**8, LAST_TIME)
        with open_store(self.data) as db:
            if end is None:  # up to now, or where that would be blank, up to the last reading
                newest = readings.latest(db, pond.id, now + CLOCK_SLACK_S)
                last = newest.t if newest else now
                end = last if last < now - span_s else max(last, now)
            body = {
                "pond": pond_status(db, pond, zone, now),
                "series": chart_series(db, pond, end - span_s, end, _CHART_POINTS),
                "outlook": outlook(db, pond, zone, day_of(now, zone)),
                "season": season_series(db, pond, zone, day_of(end, zone), day_of(now, zone)),
            }
        return JSONResponse(self._frame(now) | body)

    def _frame(self, now: int) -> dict[str, Any]:
        return {
            "name": self.site.name,
            "timezone": self.site.timezone.key,
            "now": now,
            "problem": self.problem(),
            "demo": vars(self.demo) if self.demo else None,
        }


def _waiter(db: Database, stop: Event) -> Callable[[Request], Awaitable[Response]]:
    async def wait(request: Request) -> Response:
        """Answer as soon as the store differs from the version that the page last saw."""
        deadline = time.monotonic() + _LONGEST_WAIT_S
        while (version := str(write_count(db))) == request.query_params.get("seen"):
            if stop.is_set() or time.monotonic() > deadline:
                break
            await asyncio.sleep(0.1)
        return JSONResponse(version)

    return wait


def _whole(request: Request, name: str, low: int, high: int) -> int | None:
    text = request.query_params.get(name)
    if text is None:
        return None
    if not (text.isdecimal() and len(text) < 12 and low <= int(text) <= high):
        raise HTTPException(400, f"{name} must be whole seconds from {low} to {high}")
    return int(text)


def _store_failed(_request: Request, error: Exception) -> Response:
    return PlainTextResponse(f"cannot read the store: {error}", 503)
