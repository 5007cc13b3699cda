"""Start a site file from the template, with a heartbeat if its address is known."""

import re
from pathlib import Path

from tameike.files.writing import write_new
from tameike.language import say
from tameike.language.errors import InputError
from tameike.language.templates import template
from tameike.net.addresses import is_web_address

_ADDRESS_FILE = "heartbeat.url"
_HEARTBEAT = re.compile(r"^# (\[notices\.heartbeat\]\n)# ", re.MULTILINE)


def new_site(file: Path | None, heartbeat: str | None = None) -> str:
    """The text, which is also written to `file`. The address is a secret, and is kept beside it."""
    text = template("tameike.site")
    if file and heartbeat is not None:
        text = _HEARTBEAT.sub(r"\1", text)
        _check_address(heartbeat)
        if not file.exists():  # or that is refused below, with nothing written
            write_new(address := file.with_name(_ADDRESS_FILE), f"{heartbeat}\n")
            address.chmod(0o600)
    elif heartbeat is not None:
        raise InputError(say("--heartbeat needs FILE, beside which its address is kept"))
    if file:
        write_new(file, text)
    return text


def _check_address(url: str) -> None:
    if not (is_web_address(url) and re.fullmatch(r"[!-~]+", url)):
        raise InputError(say("--heartbeat needs a web address, such as https://hc-ping.com/…"))
