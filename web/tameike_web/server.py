"""The page's web server. The routes in `/openapi.json` are public; `/_page/…` may change."""

import asyncio
import socket
import sqlite3
import time
from collections.abc import Callable
from functools import partial
from threading import Event
from typing import Any

import msgspec
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.middleware import Middleware
from starlette.middleware.gzip import GZipMiddleware
from starlette.requests import Request
from starlette.responses import FileResponse, JSONResponse, PlainTextResponse, Response
from starlette.routing import Mount, Route
from starlette.staticfiles import StaticFiles

from tameike.language import chosen, say
from tameike.language.errors import InputError
from tameike.net.serving import serve
from tameike.records.messages import LAST_TIME
from tameike.records.samples import CLOCK_SLACK_S
from tameike.site import Pond
from tameike.site.days import day_of
from tameike.store import Database, changes, open_store, readings
from tameike_app.logbook import acknowledge, linked_alert, reply_by_link
from tameike_app.own_status import own_problems
from tameike_app.page import PageSettings
from tameike_web import forms
from tameike_web.api.routes import Api
from tameike_web.fleet import Fleet
from tameike_web.language import STATIC, in_readers_language, script_texts
from tameike_web.login import Login
from tameike_web.series import chart_series, first_span_s, outlook, season_series
from tameike_web.views import alert_view, control_view, logbook_view, status_view

_HEADERS = [
    ("Content-Security-Policy", "default-src 'self'; frame-ancestors 'none'; base-uri 'none'"),
    ("X-Content-Type-Options", "nosniff"),
    ("Cache-Control", "no-cache"),
]
_LONGEST_WAIT_S = 15
_MOST_CONNECTIONS = 300
_CHART_POINTS = 720


def serve_page(settings: PageSettings, listener: socket.socket, stop: Event) -> None:
    asyncio.run(_Page(settings).serve(listener, stop))


class _Page:
    def __init__(self, settings: PageSettings) -> None:
        self.settings, self.site, self.data = settings, settings.site, settings.data
        self.login = Login(settings.login.password, to_read=settings.login.to_read)

    async def serve(self, listener: socket.socket, stop: Event) -> None:
        own = [
            Route("/texts", lambda _: JSONResponse(script_texts(chosen()))),
            Route("/login", self.login.log_in, methods=["POST"]),
            Route("/logout", self.login.log_out, methods=["POST"]),
            Route("/fleet", partial(self._fleet, Fleet(self.site))),
            Route("/pond/{pond}", self._pond),
            Route("/pond/{pond}/write", self._write, methods=["POST"]),
            Route("/health", self._own_problems),
            Route("/acknowledge", self._acknowledge, methods=["POST"]),
            Route("/answer", self._question),
            Route("/answer", self._answer, methods=["POST"]),
            Route("/demo/fault", self._inject, methods=["POST"]),
            Route("/wait", partial(self._wait, stop)),
            Mount("/static", StaticFiles(directory=STATIC)),
        ]
        app = Starlette(
            routes=[
                Route("/", lambda _: FileResponse(STATIC / "index.html")),
                Route("/answer", lambda _: FileResponse(STATIC / "answer.html")),
                Route("/healthz", self._health),
                *Api(self.settings, self.login).routes(),
                Mount("/_page", routes=own, middleware=[Middleware(in_readers_language)]),
            ],
            middleware=[Middleware(GZipMiddleware, compresslevel=1)],
            exception_handlers={sqlite3.DatabaseError: _store_failed, InputError: _store_failed},
        )
        await serve(app, listener, stop, headers=_HEADERS, limit_concurrency=_MOST_CONNECTIONS)

    def _health(self, _request: Request) -> Response:
        problem, influx_problem = self.settings.problem(), self.settings.influx_problem()
        body = {"ok": problem is None, "problem": problem, "influx_problem": influx_problem}
        return JSONResponse(body, 503 if problem else 200)

    def _own_problems(self, request: Request) -> Response:
        """For when the store cannot be read, and so nothing else can be shown."""
        self.login.check_reading(request)
        zone = self.site.timezone
        return JSONResponse([alert_view(one, zone) for one in own_problems(self.data, None)])

    async def _acknowledge(self, request: Request) -> Response:
        form = await self.login.form(request)
        return await self._save(lambda db, now: acknowledge(db, forms.row_id(form), now))

    def _fleet(self, fleet: Fleet, request: Request) -> Response:
        self.login.check_reading(request)
        now, first = int(self.settings.clock()), _whole(request, "from", 0, 10**9) or 0
        with open_store(self.data) as db:
            body = fleet.view(db, now, first, request.query_params.get("find", ""))
            content = msgspec.json.encode(self._frame(request, db, now) | body)
        return Response(content, media_type="application/json")

    def _pond(self, request: Request) -> Response:
        self.login.check_reading(request)
        pond = self._named_pond(request)
        now, zone = int(self.settings.clock()), self.site.timezone
        span_s = _whole(request, "span", 600, 400 * 86_400)
        end = _whole(request, "end", 10**8, LAST_TIME)
        with open_store(self.data) as db:
            newest = readings.latest(db, pond.id, now + CLOCK_SLACK_S)
            last = newest.t if newest else now
            span_s = span_s or first_span_s(db, pond, last)
            if end is None:  # up to now, or where that would be blank, up to the last reading
                end = last if last < now - span_s else max(last, now)
            body = {
                "pond": status_view(db, pond, zone, now),
                "series": chart_series(db, pond, end - span_s, end, _CHART_POINTS),
                "logbook": logbook_view(db, pond, zone, end - span_s, end, now),
                "control": control_view(db, pond, end - span_s, end, now),
                "outlook": outlook(db, pond, zone, day_of(now, zone)),
                "season": season_series(db, pond, zone, day_of(end, zone), day_of(now, zone)),
            }
            return JSONResponse(self._frame(request, db, now) | body)

    def _named_pond(self, request: Request) -> Pond:
        if request.path_params["pond"] not in self.site.ponds:
            raise HTTPException(404, "no such pond")
        return self.site.ponds[request.path_params["pond"]]

    async def _write(self, request: Request) -> Response:
        form, pond = await self.login.form(request), self._named_pond(request)
        return await self._save(
            lambda db, now: forms.write(db, pond, self.site.timezone, now, form)
        )

    def _question(self, request: Request) -> Response:
        """All that a notice's link may read."""
        token, zone = request.headers.get("answer-token", ""), self.site.timezone
        with open_store(self.data) as db:
            try:
                alert = linked_alert(db, token, int(self.settings.clock()))
            except InputError as refusal:
                return PlainTextResponse(str(refusal), 400)
        pond = self.site.ponds.get(alert.pond)
        about = {"id": alert.pond, "name": pond.name if pond else alert.pond}
        body = {"alert": alert_view(alert, zone), "pond": about, "timezone": zone.key}
        return JSONResponse(body, headers={"Cache-Control": "no-store"})

    async def _answer(self, request: Request) -> Response:
        form = await self.login.signed_form(request)
        token = str(form.get("token"))
        answer = None if form.get("acknowledge") is True else str(form.get("answer"))
        return await self._save(lambda db, now: reply_by_link(db, token, answer, now))

    async def _save(self, write: Callable[[Database, int], None]) -> Response:
        def attempt() -> Response:
            with open_store(self.data) as db:
                try:
                    write(db, int(self.settings.clock()))
                except InputError as refusal:
                    return PlainTextResponse(str(refusal), 400)
            return Response(status_code=204)

        return await run_in_threadpool(attempt)

    async def _inject(self, request: Request) -> Response:
        form, demo = await self.login.form(request), self.settings.demo
        done = demo and demo.inject(str(form.get("pond")), str(form.get("fault")))
        return Response(status_code=204 if done else 404)

    def _frame(self, request: Request, db: Database, now: int) -> dict[str, Any]:
        zone = self.site.timezone
        return {
            "name": self.site.name,
            "timezone": self.site.timezone.key,
            "now": now,
            "health": [alert_view(one, zone) for one in own_problems(self.data, db)],
            "logged_in": self.login.is_in(request),
            "playing": self.settings.playing,
            "demo": self.settings.demo.view() if self.settings.demo else None,
        }

    async def _wait(self, stop: Event, request: Request) -> Response:
        """Answer as soon as the store differs from the version that the page last saw."""
        self.login.check_reading(request)
        deadline = time.monotonic() + _LONGEST_WAIT_S
        with open_store(self.data) as db:
            while (version := str(changes.newest(db))) == request.query_params.get("seen"):
                if stop.is_set() or time.monotonic() > deadline:
                    break
                await asyncio.sleep(0.05)
        return JSONResponse(version)


def _whole(request: Request, name: str, low: int, high: int) -> int | None:
    text = request.query_params.get(name)
    if text is None:
        return None
    if not (text.isdecimal() and len(text) < 12 and low <= int(text) <= high):
        raise HTTPException(400, f"{name} must be a whole number from {low} to {high}")
    return int(text)


def _store_failed(_request: Request, error: Exception) -> Response:
    return PlainTextResponse(say("cannot read the store: {}", error), 503)
