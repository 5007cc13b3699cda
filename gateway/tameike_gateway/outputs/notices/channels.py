"""Send one notice down one channel."""

import logging
import re

from apprise import Apprise, NotifyFormat, NotifyType

from tameike.language import in_english, say
from tameike.language.errors import InputError
from tameike.site.notices import Channel

_TIMEOUT_S = 30


class Sender:
    def __init__(self, channel: Channel) -> None:
        """Raises InputError at once if the channel's address is missing or wrong."""
        logging.getLogger("apprise").propagate = False  # its messages may quote the address
        self.channel = channel
        self._apprise = Apprise()
        try:
            url = channel.url.reveal()
        except InputError as error:
            raise InputError(say("notice channel {}: {}", channel.name, error)) from None
        if not self._apprise.add(url):
            text = say(
                "notice channel {}: its address is not an Apprise URL, "
                "such as line://_/USER?token=TOKEN, mailtos://user:password@host, "
                "or for a webhook jsons://HOST/PATH",
                channel.name,
            )
            raise InputError(text)

    def send(self, title: str, body: str, *, critical: bool = False) -> str | None:
        """None when it went; else why not, in English words that hold no part of the address."""
        result = self._apprise.notify(
            body,
            title,
            NotifyType.FAILURE if critical else NotifyType.WARNING,
            NotifyFormat.TEXT,
            timeout=_TIMEOUT_S,
        )
        if result:
            return None
        said = " ".join(entry.message for entry in result.logs())
        status = re.search(r"error=([0-9]{3})\b", said)
        return f"HTTP {status[1]}" if status else in_english("no answer, or refused")
