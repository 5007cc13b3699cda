"""The [notices] table: who is told of alerts, and how. The addresses are secrets, kept outside."""

import os
from collections.abc import Collection
from dataclasses import dataclass, replace
from pathlib import Path

from tameike.language import Language, say
from tameike.language.decoding import decode, read_bytes
from tameike.language.errors import InputError, suggest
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
    ponds: tuple[str, ...] = ()
    """Empty for the office, which hears of every pond, and of Tameike itself."""
    after_minutes: int | None = None
    """It hears only of a critical alert that nobody has acknowledged for so long."""
    weekly: bool = False

    @property
    def is_first(self) -> bool:
        """Whether it is told at once."""
        return not self.backup and self.after_minutes is None

    def told_at_once(self) -> "Channel":
        return replace(self, backup=False, after_minutes=None)


@dataclass(frozen=True, kw_only=True)
class Notices:
    language: Language = "ja"
    quiet_hours: tuple[int, int] | None = (21 * 60, 6 * 60)
    page_url: str | None = None
    channels: tuple[Channel, ...] = ()
    heartbeat: Secret | None = None

    def audience(self, pond: str, without: str = "") -> list[Channel]:
        """Who hears of a pond. Where none of its own would be told at once, others stand in."""
        others = [one for one in self.channels if one.name != without]
        own = [one for one in others if pond in one.ponds or not one.ponds]
        if any(one.is_first for one in own):
            return own
        if stand_ins := [one for one in others if one.is_first]:
            return own + stand_ins
        return [one.told_at_once() for one in own or others]


def read_notices(section: Section, ponds: Collection[str]) -> Notices:
    given = section.read(KEYS["notices"], tables=["channel", "heartbeat"])
    channels: dict[str, Channel] = {}
    for part in section.children("channel"):
        if "url" in part.content:
            cause = say("an address holds a secret: give url_env or url_file instead")
            raise part.error("url", cause)
        values = part.read(KEYS["notices.channel"], ["name"])
        if values["name"] in channels:
            raise part.error("name", say("an earlier channel has the same name"))
        for pond in values.get("ponds", ()):
            if pond not in ponds:
                raise part.error(
                    "ponds", say("there is no pond {}. {}", pond, suggest(pond, ponds))
                )
        channels[values["name"]] = Channel(url=take_secret(part, values, "url"), **values)
    if channels and not any(channel.is_first for channel in channels.values()):
        cause = say("at least one channel must not be a backup, nor have after_minutes")
        raise section.error("channel", cause)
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
    if name and "://" in name:  # or the error of a missing file would repeat it, in a notice too
        cause = say("{}_file must name a file that holds the secret", section.name(key))
        raise section.error(f"{key}_file", cause)
    return Secret(variable, section.file.parent / name if name else None)
