"""Which MicroPython a node's settings need."""

from typing import Any, NamedTuple

from tameike.language import mark, say
from tameike_app.nodes.firmware import MPY_VERSION

IMAGE = "ESP32_GENERIC_S3-SPIRAM_OCT-20260824-v1.29.0.bin"
_FOR_LTE, _FOR_TLS, _OLDEST = (1, 26), (1, 22), (1, 21)


class MicroPython(NamedTuple):
    """As a board describes its own."""

    version: tuple[int, ...]
    mpy: int
    """The format of the compiled code that it runs."""
    machine: str

    def objection(self, config: dict[str, Any]) -> str | None:
        if "lte" in config and self.version < _FOR_LTE:
            cause = mark("MicroPython {} lacks the PPP that [lte] needs. Flash {}")
        elif config.get("broker", {}).get("tls") and self.version < _FOR_TLS:
            cause = mark("MicroPython {} cannot check the broker's certificate. Flash {}")
        elif self.version < _OLDEST:
            cause = mark("MicroPython {} is older than the firmware is written for. Flash {}")
        elif self.mpy != MPY_VERSION:
            cause = mark("MicroPython {} cannot run code in the firmware's format. Flash {}")
        else:
            return None
        return say(cause, ".".join(map(str, self.version)), IMAGE)

    def notes(self) -> list[str]:
        note = mark("This image leaves an N8R8 board's PSRAM unused. For that board, flash {}.")
        is_plain = "ESP32" in self.machine and "Octal" not in self.machine
        return [say(note, IMAGE)] if is_plain else []
