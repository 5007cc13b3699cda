from argparse import ArgumentParser, Namespace
from pathlib import Path

from tameike.language import mark, say
from tameike_app.grafana import build_dashboards, push_dashboards
from tameike_cli.options import call, option, shared
from tameike_cli.output import print_table, show
from tameike_cli.parser import action

HELP = mark("Write the Grafana dashboards as files, or install them in a running Grafana.")
EXAMPLE = """
tameike grafana build site.toml --out grafana
tameike grafana push site.toml --url http://127.0.0.1:3000 --influx http://127.0.0.1:8086/tameike
"""
_PUSH = mark("""\
Install the data source, dashboards and alert rule in a Grafana. It is safe to repeat.

Grafana's login comes from TAMEIKE_GRAFANA_TOKEN, or from TAMEIKE_GRAFANA_USERNAME and
TAMEIKE_GRAFANA_PASSWORD. The data source's comes from TAMEIKE_INFLUX_TOKEN, or from
TAMEIKE_INFLUX_USERNAME and TAMEIKE_INFLUX_PASSWORD: give one that can only read.""")


def configure(parser: ArgumentParser) -> None:
    build = action(
        parser, "build", "Write the dashboards and Grafana's provisioning files.", _build
    )
    option(build, "--out DIR", "(default: ./grafana)", Path, default=Path("grafana"))
    push = action(parser, "push", _PUSH, _push)
    option(push, "--url URL", "Grafana's address, as http://HOST:3000", required=True)
    meaning = mark("InfluxDB as Grafana reaches it, as http://HOST:PORT/DB")
    option(push, "--influx URL", meaning, required=True)
    meaning = mark("the site file, for its time zone (default: Asia/Tokyo)")
    for own in (build, push):
        option(own, "SITE", meaning, Path, nargs="?")
        shared(own, "json")


def _build(args: Namespace) -> None:
    zone, files = built = call(build_dashboards, args)
    show(args, built, say("Wrote {} files in {}, with days cut in {}.", len(files), args.out, zone))


def _push(args: Namespace) -> None:
    pushed = call(push_dashboards, args)
    outcome = {True: say("created"), False: say("updated")}
    rows = [[say(one.kind), one.uid, outcome[one.created]] for one in pushed.installed]
    show(args, pushed, lambda: print_table(rows, "<<<"))
