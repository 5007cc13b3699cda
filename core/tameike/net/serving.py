"""Run a web application on a socket, as one of the services."""

import asyncio
import socket
from threading import Event
from typing import Any

import uvicorn


async def serve(app: Any, listener: socket.socket, stop: Event, **settings: Any) -> None:
    """Until `stop` is set. Requests are not logged, since a path may hold a token."""
    config = uvicorn.Config(
        app, log_config=None, log_level="error", ws="none", lifespan="off", **settings
    )
    server = uvicorn.Server(config)
    serving = asyncio.create_task(server.serve([listener]))
    while not (stop.is_set() or serving.done()):
        await asyncio.sleep(0.1)
    server.should_exit = True
    await serving
