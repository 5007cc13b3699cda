"""The broker's logins, in Mosquitto's formats. The embedded broker reads the same file.

A node's user name is POND/NODE, and settles what it may do. Any other name is a gateway's.
A bought device is named like a node, and has a topic of its own: `devices` has those, by user.
"""

import hashlib
import hmac
import secrets
from base64 import b64decode, b64encode
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Literal

from paho.mqtt.client import topic_matches_sub

from tameike.records.messages import FROM_NODE, TO_NODE, topic

Use = Literal["read", "write"]
DEVICES_FILE = "devices"  # beside the passwords, and in their format
_ROUNDS = 101  # Mosquitto's own. The passwords are 192 random bits, so more would add nothing.


def new_password() -> str:
    return secrets.token_hex(24)


def hashed(password: str) -> str:
    salt = secrets.token_bytes(12)
    digest = hashlib.pbkdf2_hmac("sha512", password.encode(), salt, _ROUNDS)
    return f"$7${_ROUNDS}${b64encode(salt).decode()}${b64encode(digest).decode()}"


def matches(password: str, stored: str) -> bool:
    try:
        _, _, rounds, salt, digest = stored.split("$")
        given = hashlib.pbkdf2_hmac("sha512", password.encode(), b64decode(salt), int(rounds))
        return hmac.compare_digest(given, b64decode(digest))
    except ValueError:
        return False


def topics(user: str, use: Use, devices: Mapping[str, str]) -> list[str]:
    pond, is_node, node = user.partition("/")
    if is_node and user in devices:
        return [f"{devices[user]}/#"]
    if is_node:
        return [topic(pond, node, end) for end in (TO_NODE if use == "read" else FROM_NODE)]
    if use == "write":
        return [topic("+", "+", end) for end in TO_NODE]
    bought = [f"{name}/#" for owner, name in devices.items() if "/" in owner]
    return [topic("+", "+", end) for end in FROM_NODE] + bought


def may(user: str, use: Use, name: str, devices: Mapping[str, str]) -> bool:
    return any(topic_matches_sub(allowed, name) for allowed in topics(user, use, devices))


def acl_text(users: Iterable[str], devices: Mapping[str, str]) -> str:
    lines = ["# Written by `tameike secrets`, which will write it again."]
    for user in users:
        lines.append(f"\nuser {user}")
        for use in ("read", "write"):
            lines += [f"topic {use} {name}" for name in topics(user, use, devices)]
    return "\n".join(lines) + "\n"


def passwords_text(hashes: Mapping[str, str]) -> str:
    return "".join(f"{user}:{stored}\n" for user, stored in hashes.items())


def read_passwords(path: Path) -> dict[str, str]:
    lines = path.read_text("utf-8-sig", "replace").splitlines()
    return {user: stored for user, _, stored in (x.strip().partition(":") for x in lines) if stored}
