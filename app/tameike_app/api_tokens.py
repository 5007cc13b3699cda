"""Read-only tokens for the HTTP API. The data folder keeps each one's hash, in a file of its own.

They are not in the store, so only a backup that is given the secrets holds them.
"""

import hmac
import json
import secrets
from collections.abc import Iterator
from contextlib import suppress
from datetime import UTC, datetime
from hashlib import sha256
from pathlib import Path
from typing import NamedTuple

from tameike.language import mark, say
from tameike.language.decoding import read_bytes
from tameike.language.errors import InputError, excerpt, suggest
from tameike.site.names import NAME, NAME_RULE
from tameike.store.database import FILE_NAME
from tameike_gateway.access.folder import write_private

FOLDER, FORMAT = "api-tokens", 1
_PREFIX = "tameike_"  # so that a token found in a script says what it is for


class Token(NamedTuple):
    name: str
    made: str
    """ISO, in UTC."""


class NewToken(NamedTuple):
    name: str
    token: str
    """Known only now."""


class Tokens(NamedTuple):
    tokens: list[Token]
    notes: list[str]


def add_token(data: Path, name: str) -> NewToken:
    path = _path(data, name)
    if path.exists():
        raise InputError(say("there is a token {} already. For a new one, revoke it first", name))
    token, made = _PREFIX + secrets.token_urlsafe(32), datetime.now(UTC).isoformat("T", "seconds")
    content = json.dumps({"format": FORMAT, "sha256": _hash(token), "made": made})
    try:
        # A hash of 256 random bits is no secret, and the gateway may run as another user.
        path.parent.mkdir(exist_ok=True)
        with suppress(PermissionError):
            path.parent.chmod(0o755)
        write_private(path, f"{content}\n".encode(), 0o644)
    except OSError as error:
        raise InputError(say("cannot be written: {}", error), path) from None
    return NewToken(name, token)


def revoke_token(data: Path, name: str) -> Tokens:
    """Returns those that are left."""
    path = _path(data, name)
    try:
        path.unlink()
    except FileNotFoundError:
        known = [one.stem for one in files(data)]
        advice = suggest(name, known) if known else say("There are no tokens.")
        raise InputError(say("there is no token {}. {}", name, advice)) from None
    except OSError as error:
        raise InputError(say("cannot be written: {}", error), path) from None
    return list_tokens(data)


def list_tokens(data: Path) -> Tokens:
    _check_folder(data)
    found = Tokens([], [])
    for path in files(data):
        try:
            found.tokens.append(Token(path.stem, _read(path)[1]))
        except InputError as error:
            found.notes.append(str(error))
    return found


def is_valid(data: Path, token: str) -> bool:
    """Read from the disk each time, so that revoking takes effect at once."""
    given = _hash(token).encode()
    return any(hmac.compare_digest(given, kept.encode(errors="replace")) for kept in _hashes(data))


def _hashes(data: Path) -> Iterator[str]:
    for path in files(data):
        with suppress(InputError):  # one bad file must not lock the others out
            yield _read(path)[0]


def _read(path: Path) -> tuple[str, str]:
    """The hash, and when the token was made."""
    try:
        content = json.loads(read_bytes(path, 1))
    except (ValueError, RecursionError):
        content = None
    match content:
        case {"format": int(version)} if version > FORMAT:
            cause = mark("is a format {} token, which needs a newer Tameike; this one reads {}")
            raise InputError(say(cause, version, FORMAT), path)
        case {"format": int(), "sha256": str(digest), "made": str(made)}:
            return digest, made
    raise InputError(say("is damaged, so its token is refused. Revoke it, and make another"), path)


def _hash(token: str) -> str:
    return sha256(token.encode(errors="replace")).hexdigest()


def files(data: Path) -> list[Path]:
    return sorted((data / FOLDER).glob("[!.]*.json"))


def _path(data: Path, name: str) -> Path:
    _check_folder(data)
    if not NAME.fullmatch(name):
        raise InputError(say("a token's name must be {}, not {}", say(NAME_RULE), excerpt(name)))
    return data / FOLDER / f"{name}.json"


def _check_folder(data: Path) -> None:
    """Without opening the store, so that a token can be revoked whatever its state."""
    if not (data / FILE_NAME).is_file():
        raise InputError(say("holds no store ({}). Check --data", FILE_NAME), data)
