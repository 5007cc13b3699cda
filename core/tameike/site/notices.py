"""The [notices] table: who is told of alerts, and how. The addresses are secrets, kept outside."""

import os
from dataclasses import dataclass
from pathlib import Path

from tameike.language import Language, say
from tameike.language.decoding import decode, read_bytes
from tameike.language.errors import InputError
from tameike.site.keys import KEYS
from tameike.site.section import Section


@dataclass(frozen=True)
class Secret:
    """Where one is kept: in an environment variable, or in a file beside the site file."""

    variable: str | None
    file: Path | None

    def reveal(self) -> str:
        if self.file is not None:
            return decode(read_bytes(self.file, 1), self.file).strip()
        if not os.environ.get(self.variable or ""):
            raise InputError(say("the environment variable {} is not set", self.variable))
        return os.environ[self.variable or ""].strip()


@dataclass(frozen=True, kw_only=True)
class Channel:
    name: str
    url: Secret
    backup: bool = False
    monthly_budget: float | None = None
    recipients: float = 1


@dataclass(frozen=True, kw_only=True)
class Notices:
    language: Language = "ja"
    quiet_hours: tuple[int, int] | None = (21 * 60, 6 * 60)
    page_url: str | None = None
    channels: tuple[Channel, ...] = ()
    heartbeat: Secret | None = None


def read_notices(section: Section) -> Notices:
    given = section.read(KEYS["notices"], tables=["channel", "heartbeat"])
    channels: dict[str, Channel] = {}
    for part in section.children("channel"):
        if "url" in part.content:
            cause = say("an address holds a secret: give url_env or url_file instead")
            raise part.error("url", cause)
        values = part.read(KEYS["notices.channel"], ["name"])
        if values["name"] in channels:
            raise part.error("name", say("an earlier channel has the same name"))
        channels[values["name"]] = Channel(url=take_secret(part, values, "url"), **values)
    if channels and all(channel.backup for channel in channels.values()):
        raise section.error("channel", say("at least one channel must not be a backup"))
    if "heartbeat" in section.content:
        part = section.child("heartbeat")
        given["heartbeat"] = take_secret(part, part.read(KEYS["notices.heartbeat"]), "url")
    return Notices(**given, channels=tuple(channels.values()))


def take_secret(section: Section, values: dict[str, str], key: str) -> Secret:
    """Takes KEY_env or KEY_file out of `values`."""
    variable, name = values.pop(f"{key}_env", None), values.pop(f"{key}_file", None)
    if (variable is None) == (name is None):
        cause = say("give either {}_env or {}_file", section.name(key), key)
        raise section.error(f"{key}_env", cause)
    return Secret(variable, section.file.parent / name if name else None)
