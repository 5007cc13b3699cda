"""The site file as a running service sees it: when it has changed, and the last that was good."""

import json
from contextlib import suppress
from pathlib import Path

from tameike.language import say
from tameike.language.errors import InputError
from tameike.site import Site, load_site
from tameike.site.reader import parse_site
from tameike.store.health_file import Process
from tameike_gateway.access.folder import write_private

_COPIES: dict[Process, str] = {"gateway": "site.last-good", "analytics": "site.last-good.analytics"}
_HEAD = "# Format 1. Tameike last ran with this copy of "


def keep_good(data: Path, process: Process, source: str, file: Path) -> None:
    """A full disk must not keep a good site file from being used."""
    copy, content = data / _COPIES[process], f"{_head(file)}\n{source}".encode()
    with suppress(OSError):
        if not (copy.exists() and copy.read_bytes() == content):
            write_private(copy, content)


def last_good(data: Path, process: Process = "gateway", of: Path | None = None) -> Site | None:
    """None if the process has never run on this store, or not with the file `of`."""
    with suppress(InputError):  # a later release may refuse what an earlier one took
        if kept := _kept(data, process, of):
            return parse_site(*kept)
    return None


def last_good_source(data: Path, of: Path, process: Process = "gateway") -> str | None:
    kept = _kept(data, process, of)
    return kept[0] if kept else None


def _kept(data: Path, process: Process, of: Path | None) -> tuple[str, Path] | None:
    """Its text, and where it lay."""
    with suppress(OSError, ValueError):
        head, _, source = (data / _COPIES[process]).read_text("utf-8").partition("\n")
        if head.startswith(_HEAD) and (of is None or head == _head(of)):
            return source, Path(json.loads(head.removeprefix(_HEAD)))
    return None


def site_in_use(file: Path, data: Path) -> tuple[Site, list[str]]:
    """For the commands that must work while the file is wrong. With a note to that effect."""
    try:
        return load_site(file), []
    except InputError as error:
        if (site := last_good(data, of=file)) is None:
            raise
        return site, [say("Using the last good site file, because of this: {}", error)]


def _head(file: Path) -> str:
    return _HEAD + json.dumps(str(file.absolute()))
