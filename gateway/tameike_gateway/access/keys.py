"""The key that the gateway shares with each node, for what no broker stands guard over."""

import hmac
from contextlib import suppress
from pathlib import Path

from tameike_gateway.access.logins import read_passwords


def signature(key: str, content: bytes) -> str:
    return hmac.new(key.encode(), content, "sha256").hexdigest()


class SecretFile:
    """A file of `user:secret` lines, read again whenever it changes."""

    def __init__(self, path: Path) -> None:
        self._path, self._secrets = path, dict[str, str]()
        self._read_at: tuple[int, int] | None = None

    def current(self) -> dict[str, str]:
        with suppress(OSError):  # the last ones hold while the file cannot be read
            status = self._path.stat()
            if (version := (status.st_ino, status.st_mtime_ns)) != self._read_at:
                self._secrets, self._read_at = read_passwords(self._path), version
        return self._secrets
