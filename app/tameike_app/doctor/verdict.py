"""What one check has found."""

from typing import Literal, NamedTuple

from tameike.language import sense

LABELS = {
    "ok": sense("doctor", "ok"),
    "warning": sense("doctor", "warning"),
    "failed": sense("doctor", "failed"),
    "skipped": sense("doctor", "skipped"),
    "site": sense("doctor", "site"),
    "notices": sense("doctor", "notices"),
    "store": sense("doctor", "store"),
    "disk": sense("doctor", "disk"),
    "clock": sense("doctor", "clock"),
    "gateway": sense("doctor", "gateway"),
    "broker": sense("doctor", "broker"),
    "influxdb": sense("doctor", "influxdb"),
    "heartbeat": sense("doctor", "heartbeat"),
    "backup": sense("doctor", "backup"),
    "node": sense("doctor", "node"),
    "device": sense("doctor", "device"),
}
"""Of each state and each check, for `say`."""


class Verdict(NamedTuple):
    check: str
    state: Literal["ok", "warning", "failed", "skipped"]
    text: str
    advice: str = ""
