import os
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from pathlib import Path

from tameike.language import mark, say
from tameike.language.errors import InputError, suggest
from tameike.site import values
from tameike_cli import options, output
from tameike_cli import values as cli_values
from tameike_cli.options import option, shared
from tameike_gateway.access.folder import GATEWAY, Secrets

HELP = mark(
    "Make and manage the passwords, the certificates and each node's login. None is ever printed."
)
EXAMPLE = """
tameike secrets init secrets --host gateway.example.org
tameike secrets add secrets --pond nanatani --node n1
tameike secrets add secrets --pond nanatani --device meter --topic tele/turbine
"""


_RELOAD = "The built-in broker follows at once. Mosquitto does when it is sent SIGHUP."


def configure(parser: ArgumentParser) -> None:
    init, add, revoke, _ = actions = options.add_actions(
        parser,
        init="Make the folder: a CA, the broker's certificate, and every service's password.\n\n"
        "Run again, it adds hosts and what is missing, and changes no password.",
        add="Give a node, a bought device or another gateway a login of its own.",
        revoke="Take a login away.",
        list="List the logins.",
    )
    for action in actions:
        option(action, "DIR", "the secrets folder", Path, dest="folder")
        shared(action, "json")
    option(
        init,
        "--host NAME",
        "a name or address by which nodes reach the broker; may be repeated",
        _host,
        action="append",
        default=[],
    )
    for action in (add, revoke):
        whose = action.add_mutually_exclusive_group(required=True)
        option(whose, "--pond ID", "the node's pond", cli_values.name)
        option(whose, "--gateway NAME", "another gateway", cli_values.name)
        which = action.add_mutually_exclusive_group()
        option(which, "--node NAME", "the node's name", cli_values.name)
        option(which, "--device ID", "a device's id", cli_values.name)
    option(add, "--topic T", "the device may use all below this", _topic)


def run(args: Namespace) -> None:
    secrets = Secrets(args.folder)
    try:
        said = {"init": _init, "add": _add, "revoke": _revoke, "list": _list}[args.action](
            secrets, args
        )
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror}", error.filename) from None
    except ValueError as error:
        raise InputError(f"holds a damaged key or certificate: {error}", args.folder) from None
    if args.json:
        output.print_json({"folder": str(args.folder), "logins": list(secrets.users())})
    else:
        print(said)


def _init(secrets: Secrets, args: Namespace) -> str:
    folder = secrets.folder
    if folder.is_dir() and any(folder.iterdir()) and not (folder / "ca.key").exists():
        raise InputError("holds other files. Name a new folder, such as `secrets`", folder)
    hosts = secrets.fill(args.host)
    _tell_compose(folder)
    return say(
        "The broker's certificate is for {}.\n"
        "The page's password is in {}, and Grafana's (user admin) in {}.\n"
        "Next, give --secrets {} to `tameike run` and to `tameike node install`.",
        ", ".join(hosts),
        folder / "gateway/page-password",
        folder / "grafana/admin-password",
        folder,
    )


def _tell_compose(folder: Path) -> None:
    """The containers run as users of their own, and read their secrets as this group."""
    settings = folder.parent / ".env"
    if (folder.parent / "docker-compose.yml").exists():
        text = settings.read_text("utf-8") if settings.exists() else ""
        if "TAMEIKE_GID=" not in text:
            group = os.stat(folder / "broker/passwords").st_gid
            settings.write_text(f"TAMEIKE_GID={group}\n{text}", "utf-8")


def _add(secrets: Secrets, args: Namespace) -> str:
    user = _user(args)
    if user in secrets.users():
        raise InputError(f"{user} has a login already. For a new password, revoke it first")
    if bool(args.device) != bool(args.topic):
        raise InputError("a device's login needs both --device and --topic")
    if args.gateway:
        return say(
            "Copy {} to that gateway, as its --secrets.\n{}",
            secrets.add_gateway(user),
            say(_RELOAD),
        )
    if args.device:
        secrets.add_device(user, args.topic)
    else:
        secrets.add_node(user)
    return say(
        "The login of {} is in {}.json.\n{}", user, secrets.folder / "nodes" / user, say(_RELOAD)
    )


def _revoke(secrets: Secrets, args: Namespace) -> str:
    user, known = _user(args), secrets.users()
    if user not in known:
        raise InputError(f"there is no login {user}. {suggest(user, known)}")
    secrets.revoke(user)
    return say("{} is revoked. {}", user, say(_RELOAD))


def _list(secrets: Secrets, _args: Namespace) -> str:
    return "\n".join(secrets.users())


def _user(args: Namespace) -> str:
    name = args.node or args.device
    if bool(args.pond) != bool(name):
        raise InputError("a node is named by both --pond and --node; a device, with --device")
    return f"{args.pond}/{name}" if args.pond else f"{GATEWAY}-{args.gateway}"


def _topic(text: str) -> str:
    try:
        return values.topic_filter(text)
    except ValueError as error:
        raise ArgumentTypeError(f"{text} {error}") from None


def _host(text: str) -> str:
    try:
        return values.host(text)
    except ValueError as error:
        raise ArgumentTypeError(f"{text} {error}") from None
