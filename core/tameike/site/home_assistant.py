"""The [home_assistant] table: the MQTT broker that Home Assistant listens to."""

from dataclasses import dataclass
from pathlib import Path

from tameike.language import say
from tameike.site.keys import KEYS
from tameike.site.notices import Secret, take_secret
from tameike.site.section import Section


@dataclass(frozen=True, kw_only=True)
class HomeAssistant:
    broker: str
    username: str | None = None
    password: Secret | None = None
    ca_file: Path | None = None
    discovery_prefix: str = "homeassistant"


def read_home_assistant(top: Section) -> HomeAssistant | None:
    if "home_assistant" not in top.content:
        return None
    section = top.child("home_assistant")
    if "password" in section.content or "@" in str(section.content.get("broker")):
        cause = say("the broker's login goes in username, and password_env or password_file")
        raise section.error("password" if "password" in section.content else "broker", cause)
    given = section.read(KEYS["home_assistant"], ["broker"])
    if "password_env" in given or "password_file" in given:
        given["password"] = take_secret(section, given, "password")
        if not given.get("username"):
            raise section.error("username", say("{} is missing", section.name("username")))
    if "ca_file" in given:
        given["ca_file"] = section.file.parent / given["ca_file"]
    return HomeAssistant(**given)
