"""The generated Grafana files, and what Grafana's InfluxDB data source does with their queries."""

import json
import shutil
import subprocess
from pathlib import Path
from typing import NamedTuple

import pytest
import yaml

ROOT = Path(__file__).parents[2]
FILES = ROOT / "dashboards" / "grafana"
SCHEMA = ROOT / "tests" / "dashboards" / "grafana_schema"


class View(NamedTuple):
    """What a viewer has chosen. Times are Unix seconds."""

    pond: str
    start: int
    end: int
    step: int = 3600


def boards(language="*", folder=FILES):
    return {
        f"{path.parent.name}/{path.stem}": json.loads(path.read_text("utf-8"))
        for path in sorted(folder.glob(f"dashboards/{language}/*.json"))
    }


def provisioned(kind):
    return yaml.safe_load((FILES / "provisioning" / kind / "tameike.yaml").read_text("utf-8"))


def targets(board):
    """The queries of its panels, annotations and variables."""
    return [
        *(target for panel in board["panels"] for target in panel["targets"]),
        *(marks["target"] for marks in board["annotations"]["list"]),
        *(variable["query"] for variable in board["templating"].get("list", [])),
    ]


def ask(database, target, view):
    """InfluxDB's series for a query, asked as Grafana asks."""
    statement = target["query"]
    for name, value in {
        "${pond:singlequote}": f"'{view.pond}'",
        "${__from}": f"{view.start}000",
        "${__to}": f"{view.end}000",
        "$timeFilter": f"time >= {view.start}000ms and time <= {view.end}000ms",
        "$__interval": f"{view.step}s",
    }.items():
        statement = statement.replace(name, value)
    [result] = json.loads(database.post("query", q=statement, epoch="ms"))["results"]
    assert "error" not in result, (statement, result)
    return result.get("series", [])


def rows(series):
    """With their tags, and without their empty cells."""
    return [
        {name: cell for name, cell in zip(one["columns"], row, strict=True) if cell is not None}
        | one.get("tags", {})
        for one in series
        for row in one["values"]
    ]


def table_frames(database, panel, view):
    """A frame for each query that has rows: the time, the tags, then the columns."""
    frames = []
    for target in panel["targets"]:
        if series := ask(database, target, view):
            names = ["time", *series[0].get("tags", {}), *series[0]["columns"][1:]]
            fields = [
                {"name": name, "values": [row.get(name) for row in rows(series)]}
                | {"config": {"displayNameFromDS": name}}
                for name in names
            ]
            fields[0] |= {"name": "Time", "type": "time", "config": {}}
            frames.append({"name": series[0]["name"], "refId": target["refId"], "fields": fields})
    return frames


def series_frames(database, panel, view):
    """A frame for each series of a chart, named by its query's alias."""
    frames = []
    for target in panel["targets"]:
        for one in ask(database, target, view):
            name = target["alias"]
            for tag, value in one.get("tags", {}).items():
                name = name.replace(f"$tag_{tag}", value)
            times, values = map(list, zip(*one["values"], strict=True))
            fields = [
                {"name": "Time", "type": "time", "values": times},
                {"name": "Value", "type": "number", "values": values}
                | {"config": {"displayNameFromDS": name}},
            ]
            frames.append({"name": name, "refId": target["refId"], "fields": fields})
    return frames


def node(*arguments, given=None):
    if not (shutil.which("node") and (SCHEMA / "node_modules" / "@grafana").is_dir()):
        pytest.skip("Grafana's npm packages are not installed (`make test` installs them with npm)")
    command = ["node", *map(str, arguments)]
    return subprocess.run(command, cwd=SCHEMA, input=given, capture_output=True, encoding="utf-8")
