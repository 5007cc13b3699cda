from argparse import ArgumentParser, Namespace

from tameike.language import mark, say
from tameike.language.errors import InputError, suggest
from tameike.records.alerts.words import phrase
from tameike.site import load_site
from tameike_cli import options, output
from tameike_cli.options import option, shared
from tameike_gateway.outputs.notices.channels import Sender

HELP = mark("Work with the notices that tell people of alerts.")
EXAMPLE = "tameike notice test site.toml"


def configure(parser: ArgumentParser) -> None:
    [test] = options.add_actions(parser, test="Send a test notice down every channel, now.")
    shared(test, "site")
    option(test, "--channel NAME", "only this one")
    shared(test, "json")


def run(args: Namespace) -> int:
    site = load_site(args.site)
    channels = {channel.name: channel for channel in site.notices.channels}
    if not channels:
        raise InputError("has no [[notices.channel]]; docs/alerts.md has an example", args.site)
    if args.channel not in (None, *channels):
        raise InputError(
            f"has no channel {args.channel}. {suggest(args.channel, channels)}", args.site
        )
    senders = [Sender(one) for name, one in channels.items() if args.channel in (None, name)]
    text = phrase("test", site.notices.language)
    errors = {sender.channel.name: sender.send(site.name or "Tameike", text) for sender in senders}
    if args.json:
        output.print_json(
            {"channels": [{"name": name, "error": error} for name, error in errors.items()]}
        )
    else:
        output.print_table(
            [[name, say("failed: {}", e) if e else say("sent")] for name, e in errors.items()], "<<"
        )
    return int(any(errors.values()))
