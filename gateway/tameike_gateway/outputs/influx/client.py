"""Talk to InfluxDB by /write and /query, which 1.x, 2.x and 3 all serve. Every call waits."""

import json
import re
from base64 import b64encode
from collections.abc import Sequence
from typing import NamedTuple

from influxdb_client.client.influxdb_client import InfluxDBClient
from influxdb_client.rest import ApiException
from urllib3.exceptions import HTTPError

from tameike.language import in_english, mark
from tameike.net.download import FetchError, retry_after_s
from tameike_gateway.outputs.influx.address import InfluxAddress

_TIMEOUT_MS = 20_000
_ANSWERED, _WRITTEN, _BAD_POINT, _TOO_LARGE = 200, 204, (400, 422), 413
_LONGEST_WAIT_S = 3600
_DROPPED = re.compile(r".*dropped=([0-9]{1,9})")  # newer servers name the database after it
_NO_DATABASE = re.compile(r"database (\S+ )?not found", re.IGNORECASE)
# InfluxDB 3 refuses a query that is marked as plain text.
_TYPES = {"/write": "text/plain; charset=utf-8", "/query": "application/x-www-form-urlencoded"}


class InfluxError(FetchError):
    """Nothing can be taken as written. The message is English, and holds no secret."""


class Refusal(NamedTuple):
    points: int
    reason: str


class Influx:
    def __init__(self, address: InfluxAddress) -> None:
        self.address = address
        self._client = InfluxDBClient(address.url, timeout=_TIMEOUT_MS)
        self._headers: dict[str, str] = {}
        self._secrets: list[str] = []
        if address.password:
            login = b64encode(f"{address.username}:{address.password}".encode()).decode()
            self._headers["Authorization"] = f"Basic {login}"
            self._secrets = [login, address.password]

    def write(self, lines: Sequence[str]) -> list[Refusal]:
        """Write all that InfluxDB will ever take, and return what it will not."""
        body = "\n".join(lines).encode(errors="replace")
        try:
            self._post("/write", {"precision": "ms"}, body, _WRITTEN)
        except InfluxError as error:
            if error.status not in (*_BAD_POINT, _TOO_LARGE):
                raise
            if "partial write" in str(error):  # the good lines are stored already
                dropped = _DROPPED.match(str(error))
                return [Refusal(max(int(dropped[1]), 1) if dropped else 1, str(error))]
            if len(lines) == 1:
                self.try_reading()  # raises if the point is not to blame
                return [Refusal(1, str(error))]
            half = len(lines) // 2
            return self.write(lines[:half]) + self.write(lines[half:])
        return []

    def try_reading(self) -> None:
        self._execute("SHOW MEASUREMENTS LIMIT 1")

    def create_database(self) -> None:
        self._execute(f'CREATE DATABASE "{self.address.database}"')

    def delete(self, measurement: str, pond: str, period: range | None = None) -> bool:
        """False where the server cannot delete at all, as InfluxDB 3 cannot."""
        statement = f'DELETE FROM "{measurement}" WHERE "pond" = \'{pond}\''  # ids need no escapes
        if period is not None:
            statement += f" AND time >= {period.start}s AND time < {period.stop}s"
        try:
            self._execute(statement)
        except InfluxError as error:
            words = ("not implemented", "not supported", "unsupported")
            if error.status in (405, 501) or any(word in str(error).lower() for word in words):
                return False
            raise
        return True

    def holds(self, measurement: str, pond: str, t: int) -> bool | None:
        """Whether there is such a point. None if the server does not say, or may not be read."""
        statement = f'SELECT * FROM "{measurement}" WHERE "pond" = \'{pond}\' AND time = {t}s'
        try:
            [result] = json.loads(self._execute(statement))["results"]
            return any(series.get("values") for series in result.get("series") or ())
        except InfluxError as error:
            # On InfluxDB 3 this is the only sign of a dropped database: a write makes it again.
            return False if error.status == 404 else None
        except (ValueError, AttributeError, LookupError, TypeError):
            return None

    def _execute(self, statement: str) -> bytes:
        reply = self._post("/query", {"q": statement}, b"", _ANSWERED)
        if cause := _cause(reply):
            raise InfluxError(self._cleaned(cause), 404 if _NO_DATABASE.search(cause) else None)
        return reply

    def _post(self, path: str, query: dict[str, str], body: bytes, success: int) -> bytes:
        try:
            reply = self._client.api_client.call_api(
                path,
                "POST",
                query_params=[("db", self.address.database), *query.items()],
                header_params=self._headers | {"Content-Type": _TYPES[path]},
                body=body,
                _preload_content=False,
                _return_http_data_only=True,
            )
            content = bytes(reply.data)
        except ApiException as error:
            wait_s = retry_after_s(str(error.retry_after or ""), _LONGEST_WAIT_S)
            cause = self._cleaned(_cause(error.body or b"") or str(error.reason))
            text = f"HTTP {error.status}: {cause}"
            if error.status in (401, 403):
                text = in_english("HTTP {}: the login is refused ({})", error.status, cause)
            raise InfluxError(text, error.status, wait_s) from None
        except (HTTPError, OSError) as error:
            cause = getattr(error.__cause__, "strerror", None) or type(error).__name__
            raise InfluxError(in_english("no answer ({})", cause)) from None
        if reply.status != success:
            text = mark("HTTP {}: InfluxDB would answer {}, so this may be a proxy or a login page")
            raise InfluxError(in_english(text, reply.status, success), reply.status)
        return content

    def _cleaned(self, text: str) -> str:
        for secret in self._secrets:  # a proxy may echo the request
            text = text.replace(secret, "…")
        text = " ".join(text.split())
        # The end that is kept holds the count of dropped points.
        return text if len(text) < 500 else f"{text[:300]} … {text[-180:]}"


def _cause(body: bytes) -> str:
    """The error in a reply of any version; empty if it has none."""
    try:
        reply = json.loads(body)
        reply = reply["results"][0] if reply.get("results") else reply
        cause = str(reply.get("error") or reply.get("message") or "")
        match reply:
            case {"data": {"error_message": detail}}:  # InfluxDB 3's, of a refused line
                return f"{cause}: {detail}"
        return cause
    except (ValueError, AttributeError, LookupError, TypeError):
        return body.decode(errors="replace")
