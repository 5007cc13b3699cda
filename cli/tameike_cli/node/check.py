"""Show each sensor live over USB, and the last upload, with what to look at if one fails.

It goes on until Ctrl-C, and then restarts the node. Exits 1 if anything was failing.
"""

import sys
import time
from argparse import ArgumentParser, Namespace
from contextlib import suppress
from datetime import UTC
from itertools import islice
from typing import Any

from tameike.language import Language, chosen
from tameike.site.days import iso_time
from tameike_app.nodes import usb
from tameike_app.nodes.diagnosis import diagnose, diagnose_link, text
from tameike_cli import output, values
from tameike_cli.node import target
from tameike_cli.options import option, shared

_CLOCK_CHIP = 0x68


def configure(parser: ArgumentParser) -> None:
    target.add_device(parser)
    option(
        parser,
        "--times N",
        "stop after so many readings (default: 1 unless on a terminal)",
        values.whole_number(1, 10**6),
    )
    shared(parser, "json")


def run(args: Namespace) -> int:
    live, rows, name = sys.stdout.isatty() and not args.json, list[dict[str, Any]](), ""
    with usb.connect(target.device(args)) as board, suppress(KeyboardInterrupt):
        for count, report in enumerate(
            islice(board.readings(), args.times or (None if live else 1))
        ):
            rows, name = _rows(report, chosen()), f"{report['pond']}/{report['node']}"
            if not args.json:
                time.sleep(bool(count))
                print("\033[H\033[J" * live + f"{name}  {time.strftime('%H:%M:%S')}")
                _print(rows)
    if args.json:
        output.print_json({"node": name, "sensors": rows})
    return int(not all(row["ok"] for row in rows))


def _rows(report: dict[str, Any], language: Language) -> list[dict[str, Any]]:
    rows = []
    for sensor in report["sensors"]:
        settings, result = sensor["settings"], sensor["result"]
        rows.append(
            {
                "type": settings["type"],
                "values": dict.fromkeys(result["fields"]) | result["values"],
                "seen": result["seen"],
                "ok": not result["reason"],
                "diagnosis": diagnose(settings, result["reason"], report["i2c"], language),
            }
        )
    if "clock" in report:
        t, there = report["clock"], _CLOCK_CHIP in report["i2c"]
        verdict = text("well" if t else "clock_unset" if there else "clock_missing", language)
        seen = iso_time(t, UTC) if t else ""
        rows.append(
            {"type": "ds3231", "values": {}, "seen": seen, "ok": there, "diagnosis": verdict}
        )
    failure = report.get("upload")
    verdict = diagnose_link(failure, language)
    rows.append(
        {
            "type": "link",
            "values": {},
            "seen": failure or "",
            "ok": not failure,
            "diagnosis": verdict,
        }
    )
    return rows


def _number(value: float) -> str:
    return f"{value:.0f}" if abs(value) >= 1e6 else f"{value:.7g}"  # a meter's count, in full


def _print(rows: list[dict[str, Any]]) -> None:
    table = []
    for row in rows:
        values = row["values"].items()
        shown = "  ".join(f"{name} {'-' if v is None else _number(v)}" for name, v in values)
        table.append([row["type"], shown, row["seen"], row["diagnosis"]])
    output.print_table(table, "<<<<")
