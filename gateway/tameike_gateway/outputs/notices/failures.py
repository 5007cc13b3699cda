"""Why a notice did not go, worked out from Apprise's log.

That log, and any server's reply, may quote a password or a token. So only numbers are taken from
them, and every word is our own.
"""

import re
from collections.abc import Iterable
from enum import Enum, auto
from typing import NamedTuple

from apprise.logger import NotifyLogEntry

from tameike.language import in_english, mark


class Fault(Enum):
    REFUSED = auto()  # a person must mend something
    BUSY = auto()  # the server says to try later
    UNREACHABLE = auto()  # this may pass too, and each try may take a whole time-out


class Failure(NamedTuple):
    why: str
    """In English, for `retell`."""
    fault: Fault


TIMED_OUT = Failure(mark("the server did not answer in time"), Fault.UNREACHABLE)
NO_RECIPIENT = Failure(mark("the URL does not name a valid recipient"), Fault.REFUSED)
_UNKNOWN = Failure(mark("no answer, or refused"), Fault.BUSY)
_BY_WORDS = {
    "no Line targets": NO_RECIPIENT,
    "CERTIFICATE_VERIFY_FAILED": Failure(
        mark("the server's certificate is not trusted; check its name and this computer's date"),
        Fault.REFUSED,
    ),
    "STARTTLS extension not supported|WRONG_VERSION_NUMBER|RECORD_LAYER_FAILURE": Failure(
        mark("the server does not offer that encryption; check the port and `mode`"), Fault.REFUSED
    ),
    "AUTH extension not supported|No suitable authentication": Failure(
        mark("the server takes no password this way; it may need mailtos://"), Fault.REFUSED
    ),
    "Name or service not known|name resolution|Failed to resolve|getaddrinfo|nodename": Failure(
        mark("the server's name was not found"), Fault.UNREACHABLE
    ),
    "Connection refused|actively refused": Failure(
        mark("the server refused the connection; check the port"), Fault.UNREACHABLE
    ),
    "Network is unreachable|No route to host": Failure(
        mark("the network is down"), Fault.UNREACHABLE
    ),
    "timed out": TIMED_OUT,
    "unexpectedly closed|Connection reset|Connection aborted": Failure(
        mark("the server closed the connection"), Fault.UNREACHABLE
    ),
}
# By RFC 3463's status without its class, such as 1.1 of 5.1.1, or else by RFC 5321's reply code.
_SMTP = {
    r"7\.[89]|53[0458]": mark("SMTP {}: the server refused the login"),
    r"2\.2|552": mark("SMTP {}: the mailbox is full"),
    r"1\.[01236]|2\.1|55[01]": mark("SMTP {}: the server refused the recipient's address"),
    r"1\.[78]|553": mark("SMTP {}: the server refused the sender's address; check `from`"),
    r"7\.\d+": mark("SMTP {}: the server's rules forbid this message"),
}
_SMTP_LATER = mark("SMTP {}: the server says to try later")
_SMTP_OTHER = mark("SMTP {}: the server refused the message")


def failure_in(entries: Iterable[NotifyLogEntry]) -> Failure:
    said = " ".join(  # the rest of the debug log quotes the notice, which could say anything
        entry.message
        for entry in entries
        if entry.level in ("WARNING", "ERROR") or entry.message.startswith("Socket Exception")
    )
    if smtp := re.search(r"\(([45]\d\d), b?['\"](?:[45]\.(\d{1,3}\.\d{1,3})\b)?", said):
        return _smtp_failure(smtp[1], smtp[2] or "")
    if http := re.search(r"error=(\d{3})\b", said):
        may_pass = http[1] in ("408", "429") or http[1].startswith("5")
        return Failure(f"HTTP {http[1]}", Fault.BUSY if may_pass else Fault.REFUSED)
    return next((one for words, one in _BY_WORDS.items() if re.search(words, said)), _UNKNOWN)


def _smtp_failure(code: str, status: str) -> Failure:
    is_final = code.startswith("5")
    order = (code, status) if code.startswith("53") else (status, code)  # those come as 5.7.0 too
    known = (text for key in order for keys, text in _SMTP.items() if re.fullmatch(keys, key))
    text = next(known, _SMTP_OTHER) if is_final else _SMTP_LATER
    shown = f"{code} {code[0]}.{status}" if status else code
    return Failure(in_english(text, shown), Fault.REFUSED if is_final else Fault.BUSY)
