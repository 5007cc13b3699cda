import os
from argparse import ArgumentParser, Namespace
from dataclasses import asdict
from pathlib import Path

from tameike.files import writing
from tameike.language import mark, say
from tameike.language.errors import InputError, require_extra
from tameike.site import load_site
from tameike_cli import options, output
from tameike_cli.options import option, shared
from tameike_gateway.outputs.influx.address import parse_influx

HELP = mark("Write the Grafana dashboards as files, or install them in a running Grafana.")
EXAMPLE = """
tameike grafana build site.toml --out grafana
tameike grafana push site.toml --url http://127.0.0.1:3000 --influx http://127.0.0.1:8086/tameike
"""


_PUSH = """Install the data source, dashboards and alert rule in a Grafana. It is safe to repeat.

Grafana's login comes from TAMEIKE_GRAFANA_TOKEN, or from TAMEIKE_GRAFANA_USERNAME and
TAMEIKE_GRAFANA_PASSWORD. The data source's comes from TAMEIKE_INFLUX_TOKEN, or from
TAMEIKE_INFLUX_USERNAME and TAMEIKE_INFLUX_PASSWORD: give one that can only read."""


def configure(parser: ArgumentParser) -> None:
    build, push = options.add_actions(
        parser, build="Write the dashboards and Grafana's provisioning files.", push=_PUSH
    )
    option(build, "--out DIR", "(default: ./grafana)", Path, default=Path("grafana"))
    push.add_argument("--url", required=True, help="Grafana's address, as http://HOST:3000")
    option(
        push,
        "--influx URL",
        "InfluxDB as Grafana reaches it, as http://HOST:PORT/DB",
        required=True,
    )
    for action in (build, push):
        option(
            action,
            "SITE",
            "the site file, for its time zone (default: Asia/Tokyo)",
            Path,
            nargs="?",
        )
        shared(action, "json")


def run(args: Namespace) -> None:
    require_extra("grafana", "grafana_foundation_sdk", "grafana_client", "yaml")
    zone = load_site(args.site).timezone.key if args.site else "Asia/Tokyo"
    (_build if args.action == "build" else _push)(args, zone)


def _build(args: Namespace, zone: str) -> None:
    from tameike_dashboards import provisioning

    texts = {args.out / name: text for name, text in provisioning.files(zone).items()}
    for path in texts:
        writing.check_folder(path.parent, [path.name])
    for path, text in texts.items():
        writing.make_folder(path.parent)
        writing.write_whole(path, text.encode())
    if args.json:
        output.print_json({"timezone": zone, "files": [str(path) for path in texts]})
    else:
        print(say("Wrote {} files in {}, with days cut in {}.", len(texts), args.out, zone))


def _push(args: Namespace, zone: str) -> None:
    from tameike_dashboards.provisioning import data_source
    from tameike_dashboards.push import push

    influx = parse_influx(args.influx)
    source = data_source(influx.url, influx.database, influx.username or "", influx.password or "")
    installed = push(args.url, _login(), source, zone)
    if args.json:
        output.print_json({"timezone": zone, "installed": [asdict(one) for one in installed]})
    else:
        rows = [
            [one.kind, one.uid, say("created") if one.created else say("updated")]
            for one in installed
        ]
        output.print_table(rows, "<<<")


def _login() -> str | tuple[str, str]:
    token, username, password = (
        os.environ.get(f"TAMEIKE_GRAFANA_{name}", "") for name in ("TOKEN", "USERNAME", "PASSWORD")
    )
    if token := token.strip():
        if not (token.isascii() and token.isprintable()):
            raise InputError("TAMEIKE_GRAFANA_TOKEN holds characters that no token has")
        return token
    if not (username and password):
        raise InputError(
            "set TAMEIKE_GRAFANA_TOKEN, or TAMEIKE_GRAFANA_USERNAME and TAMEIKE_GRAFANA_PASSWORD"
        )
    return username, password
