"""Fetch from the web, within limits of time and size."""

import time
import urllib.error
import urllib.request
from http.client import HTTPException

from tameike.language import say

_LIMIT_BYTES = 5_000_000


class FetchError(Exception):
    """Its message never holds the address, which may hold a key."""

    def __init__(self, cause: str, status: int | None = None, wait_s: int = 0) -> None:
        super().__init__(cause)
        self.status, self.wait_s = status, wait_s


def get(url: str, timeout_s: float) -> bytes:
    deadline, body = time.monotonic() + 2 * timeout_s, b""
    try:
        request = urllib.request.Request(url, headers={"User-Agent": "tameike"})
        with urllib.request.urlopen(request, timeout=timeout_s) as reply:
            while piece := reply.read1(65_536):
                body += piece
                if len(body) > _LIMIT_BYTES or time.monotonic() > deadline:
                    raise FetchError(say("the reply is too long or too slow"))
    except urllib.error.HTTPError as error:
        wait_s = retry_after_s(error.headers.get("Retry-After", ""), 86_400)
        raise FetchError(f"HTTP {error.code} {error.reason}", error.code, wait_s) from None
    except OSError as error:
        raise FetchError(say("no answer ({})", getattr(error, "reason", error))) from None
    except (HTTPException, ValueError) as error:
        raise FetchError(say("no answer ({})", type(error).__name__)) from None
    return body


def retry_after_s(header: str, most_s: int) -> int:
    return min(int(header), most_s) if header.isdecimal() and len(header) < 10 else 0


def amount(value: object) -> float | None:
    """A JSON value as an amount of rain, if it is one."""
    if isinstance(value, bool) or not isinstance(value, int | float):
        return None
    return float(value) if 0 <= value < 1000 else None
