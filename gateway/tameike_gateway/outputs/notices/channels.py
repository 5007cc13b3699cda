"""A channel's recipients, and sending one notice to one of them."""

import logging
import re
from collections.abc import Iterator, Mapping
from copy import copy
from dataclasses import dataclass, field
from hashlib import sha256

from apprise import Apprise, AppriseAsset, NotifyBase, NotifyFormat, NotifyType
from apprise.plugins.email.base import NotifyEmail
from apprise.utils.parse import is_email, parse_emails, parse_urls

from tameike.language import in_english, say, speaking
from tameike.language.errors import InputError
from tameike.site.notices import Channel
from tameike_gateway.outputs.notices.failures import (
    NO_RECIPIENT,
    TIMED_OUT,
    Failure,
    Fault,
    failure_in,
)

LONGEST_RETRY_S = 1800
_FIRST_RETRY_S = 30
_TIMEOUT_S = 30
# Apprise would send to a URL that is commented out, and not to the one before it.
_COMMENT = re.compile(r"^\s*#.*|\s#\s.*", re.MULTILINE)
_NAME = "Tameike"  # LINE takes 20 characters at most, so a site's own name may not do


def retry_wait_s(earlier_attempts: int) -> int:
    return min(_FIRST_RETRY_S << min(earlier_attempts, 10), LONGEST_RETRY_S)


@dataclass(frozen=True)
class Recipient:
    key: str
    """Stands for it in the store. A new password does not change it, so nobody is told twice."""
    label: str
    """A mail address, or else its number in the channel, since other targets may be secrets."""
    server: NotifyBase | None = field(repr=False)
    """The URL that it comes from, which it may share with others."""
    alone: NotifyBase | Failure = field(repr=False)
    """That URL with no other recipient, or why nothing can be sent."""

    def send(self, title: str, body: str, *, critical: bool = False) -> Failure | None:
        if isinstance(self.alone, Failure):
            return self.alone
        with Apprise(self.alone).notify(
            body,
            title,
            NotifyType.FAILURE if critical else NotifyType.WARNING,
            NotifyFormat.TEXT,
            timeout=_TIMEOUT_S,
            log_level=logging.DEBUG,
        ) as result:
            if result:
                return None
            return TIMED_OUT if result.timeout_count else failure_in(result.logs())


@dataclass(frozen=True)
class Sender:
    channel: Channel
    recipients: list[Recipient]
    unusable: str | None = None
    """Why its address cannot be used, in English."""

    @classmethod
    def of(cls, channel: Channel) -> "Sender":
        """Raises InputError at once if the channel's address is missing or wrong."""
        try:
            return cls(channel, _recipients(channel.url.reveal()))
        except InputError as error:
            raise InputError(say("notice channel {}: {}", channel.name, error)) from None

    @classmethod
    def even_if_unusable(cls, channel: Channel) -> "Sender":
        """Such a one fails at each notice, so its notices wait and its backups hear."""
        try:
            with speaking("en"):
                return cls(channel, _recipients(channel.url.reveal()))
        except InputError as error:
            nobody = Recipient(channel.name, "1", None, Failure(str(error), Fault.REFUSED))
            return cls(channel, [nobody], str(error))

    @property
    def messages_each(self) -> float:
        """What a delivery to one recipient counts as in the budget: more than 1 for a group."""
        return max(1, self.channel.recipients / len(self.recipients))

    def send(self, title: str, body: str) -> str | None:
        """To everyone. None when it went; else why not, in English words that hold no secret."""
        tried = ((one, one.send(title, body)) for one in self.recipients)
        failed = {one: failure for one, failure in tried if failure}
        return self.reason(failed) if failed else None

    def reason(self, failed: Mapping[Recipient, Failure]) -> str:
        """The first one, with whom it holds for unless that is everyone."""
        why = next(iter(failed.values())).why
        labels = [one.label for one, failure in failed.items() if failure.why == why]
        if len(labels) == len(self.recipients):
            return why
        return in_english("for recipient {}: {}", ", ".join(labels), why)


def _recipients(urls: str) -> list[Recipient]:
    logger = logging.getLogger("apprise")
    logger.propagate = False  # its messages may quote the address
    logger.setLevel(logging.DEBUG)  # which alone says why a server failed
    # With no images, or LINE and Slack would show Apprise's own.
    asset = AppriseAsset(app_id=_NAME, app_desc=_NAME, image_url_mask="", image_url_logo="")
    found: dict[str, Recipient] = {}
    for url in parse_urls(_COMMENT.sub("", urls).strip()) or [""]:  # type: ignore[no-untyped-call]
        if (service := Apprise.instantiate(url, asset)) is None:
            text = say(
                "its address is not an Apprise URL, such as line://_/USER?token=TOKEN, "
                "mailtos://user:password@host, or for a webhook jsons://HOST/PATH"
            )
            raise InputError(text)
        for target, address, alone in _one_by_one(service, url):
            key = sha256(f"{service.service_name} {target}".encode()).hexdigest()[:16]
            found.setdefault(key, Recipient(key, address or str(len(found) + 1), service, alone))
    return list(found.values())


def _one_by_one(
    service: NotifyBase, url: str
) -> Iterator[tuple[str, str | None, NotifyBase | Failure]]:
    """What tells each target from the others, its mail address, and a service for it alone."""

    def with_only(**fields: object) -> NotifyBase:
        alone = copy(service)
        vars(alone).update(fields)
        return alone

    if isinstance(service, NotifyEmail):
        copied = [(service.names[one], one) for one in sorted(service.cc | service.bcc)]
        for name, address in service.targets + copied:
            yield address, address, with_only(targets=[(name, address)], cc=set(), bcc=set())
        for mistyped in (*service.invalid_targets, *_mistyped(url)):
            yield mistyped, None, NO_RECIPIENT
        return
    for name in ("targets", "channels"):  # as Apprise's services call them
        targets = getattr(service, name, None)
        if isinstance(targets, list) and 1 < len(targets) == len(service) / (service.retry + 1):
            for target in targets:
                yield f"{service.host} {target}", None, with_only(**{name: [target]})
            return
    yield service.url(), None, service  # type: ignore[no-untyped-call]


def _mistyped(url: str) -> Iterator[str]:
    """The entries of a mail URL's lists that Apprise passes over in silence."""
    given = NotifyEmail.parse_url(url)  # type: ignore[no-untyped-call]
    for text in [*given["targets"], given.get("cc", ""), given.get("bcc", "")]:
        for entry in parse_emails(text):  # type: ignore[no-untyped-call]
            found = is_email(entry)  # type: ignore[no-untyped-call]
            if found and "@" not in found["name"]:
                text = text.replace(entry, ",", 1)
        yield from re.findall(r"[^\s,;]+", text)
    yield from (name for name in given["qsd"] if "@" in name)  # a semicolon ends a parameter
    lists = re.findall(r"[?&;](to|cc|bcc)=", url)
    yield from {name for name in lists if lists.count(name) > 1}  # only the last is read
