"""Try the channels that tell people of alerts."""

from pathlib import Path
from typing import NamedTuple

from tameike.language import say, speaking
from tameike.language.errors import InputError, suggest
from tameike.site import load_site


class Attempt(NamedTuple):
    name: str
    """The channel's."""
    error: str | None
    """In English, for `retell`. None when the notice went."""


def send_test(site_file: Path, channel: str | None = None) -> list[Attempt]:
    """Down one channel, or down them all."""
    from tameike_gateway.outputs.notices.channels import Sender  # Apprise is slow to import

    site = load_site(site_file)
    channels = {one.name: one for one in site.notices.channels}
    if not channels:
        text = say("has no [[notices.channel]]; docs/alerts.md has an example")
        raise InputError(text, site_file)
    if channel not in (None, *channels):
        text = say("has no channel {}. {}", channel, suggest(str(channel), channels))
        raise InputError(text, site_file)
    senders = [Sender(one) for name, one in channels.items() if channel in (None, name)]
    with speaking(site.notices.language):
        text = say("Tameike test notice. Alerts will arrive like this.")
    return [Attempt(one.channel.name, one.send(site.name or "Tameike", text)) for one in senders]
