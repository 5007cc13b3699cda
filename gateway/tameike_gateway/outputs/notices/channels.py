"""A channel's recipients, and sending one notice to one of them."""

import logging
from collections.abc import Iterable, Iterator, Mapping
from copy import copy
from dataclasses import dataclass, field
from hashlib import sha256

from apprise import Apprise, AppriseAsset, NotifyBase, NotifyFormat, NotifyType
from apprise.plugins.email.base import NotifyEmail

from tameike.language import in_english, say
from tameike.language.errors import InputError
from tameike.site.notices import Channel
from tameike_gateway.outputs.notices.failures import TIMED_OUT, Failure, failure_in

LONGEST_RETRY_S = 1800
_FIRST_RETRY_S = 30
_TIMEOUT_S = 30
_NAME = "Tameike"  # LINE takes 20 characters at most, so a site's own name may not do


def retry_wait_s(earlier_attempts: int) -> int:
    return min(_FIRST_RETRY_S << min(earlier_attempts, 10), LONGEST_RETRY_S)


@dataclass(frozen=True)
class Recipient:
    key: str
    """Stands for it in the store. A new password does not change it, so nobody is told twice."""
    label: str
    """A mail address, or else its number in the channel, since other targets may be secrets."""
    server: NotifyBase = field(repr=False)
    """The URL that it comes from, which it may share with others."""
    alone: NotifyBase = field(repr=False)
    """That URL with no other recipient."""

    def send(self, title: str, body: str, *, critical: bool = False) -> Failure | None:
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


class Sender:
    def __init__(self, channel: Channel) -> None:
        """Raises InputError at once if the channel's address is missing or wrong."""
        logger = logging.getLogger("apprise")
        logger.propagate = False  # its messages may quote the address
        logger.setLevel(logging.DEBUG)  # which alone says why a server failed
        self.channel = channel
        # With no images, or LINE and Slack would show Apprise's own.
        asset = AppriseAsset(app_id=_NAME, app_desc=_NAME, image_url_mask="", image_url_logo="")
        services = Apprise(asset=asset)
        try:
            url = channel.url.reveal()
        except InputError as error:
            raise InputError(say("notice channel {}: {}", channel.name, error)) from None
        if not services.add(url):
            text = say(
                "notice channel {}: its address is not an Apprise URL, "
                "such as line://_/USER?token=TOKEN, mailtos://user:password@host, "
                "or for a webhook jsons://HOST/PATH",
                channel.name,
            )
            raise InputError(text)
        self.recipients = _recipients(services)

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


def _recipients(services: Iterable[NotifyBase]) -> list[Recipient]:
    found: dict[str, Recipient] = {}
    for service in services:
        for target, address, alone in _one_by_one(service):
            key = sha256(f"{service.service_name} {target}".encode()).hexdigest()[:16]
            found.setdefault(key, Recipient(key, address or str(len(found) + 1), service, alone))
    return list(found.values())


def _one_by_one(service: NotifyBase) -> Iterator[tuple[str, str | None, NotifyBase]]:
    """What tells each target from the others, its mail address, and a service for it alone."""

    def with_only(**fields: object) -> NotifyBase:
        alone = copy(service)
        vars(alone).update(fields)
        return alone

    if isinstance(service, NotifyEmail):
        copied = [(service.names[one], one) for one in sorted(service.cc | service.bcc)]
        for name, address in service.targets + copied:
            yield address, address, with_only(targets=[(name, address)], cc=set(), bcc=set())
        for mistyped in service.invalid_targets:  # Apprise would drop it in silence
            yield mistyped, None, with_only(targets=[])
        return
    for name in ("targets", "channels"):  # as Apprise's services call them
        targets = getattr(service, name, None)
        if isinstance(targets, list) and 1 < len(targets) == len(service) / (service.retry + 1):
            for target in targets:
                yield f"{service.host} {target}", None, with_only(**{name: [target]})
            return
    yield service.url(), None, service  # type: ignore[no-untyped-call]
