"""The files from which Grafana sets itself up when it starts."""

import json
from typing import Any

import yaml

from tameike_dashboards.dashboards import FOLDER, dashboards
from tameike_dashboards.influxql import SOURCE_TYPE, SOURCE_UID
from tameike_dashboards.rule import GROUP, quiet_gateway_rule


def data_source(url: str, database: str, username: str, password: str) -> dict[str, Any]:
    return {
        "name": "Tameike",
        "uid": SOURCE_UID,
        "type": SOURCE_TYPE,
        "access": "proxy",
        "url": url,
        "user": username,
        "jsonData": {"version": "InfluxQL", "dbName": database, "httpMode": "GET"},
        "secureJsonData": {"password": password},
    }


def files(zone: str) -> dict[str, str]:
    """The text of every file, by its path."""
    # Not ${…}: Grafana expands that form twice, which spoils a password with a $ in it.
    source = data_source(
        "$TAMEIKE_INFLUX_URL",
        "$TAMEIKE_INFLUX_DATABASE",
        "$TAMEIKE_INFLUX_USERNAME",
        "$GF_TAMEIKE_INFLUX_PASSWORD",
    )
    # The folder has no uid here, since the rule's file can name it only by its title.
    place = {"path": "/etc/grafana/dashboards"}
    provider = {"name": "tameike", "type": "file", "folder": FOLDER, "options": place}
    group = {"name": GROUP, "folder": FOLDER, "interval": "1m", "rules": [quiet_gateway_rule()]}
    boards = {
        f"dashboards/{name}.json": json.dumps(body, ensure_ascii=False, indent=1) + "\n"
        for name, body in dashboards(zone).items()
    }
    return boards | {
        "provisioning/datasources/tameike.yaml": _yaml(datasources=[source]),
        "provisioning/dashboards/tameike.yaml": _yaml(providers=[provider]),
        "provisioning/alerting/tameike.yaml": _yaml(groups=[group]),
    }


def _yaml(**sections: object) -> str:
    body = yaml.safe_dump({"apiVersion": 1, **sections}, allow_unicode=True, sort_keys=False)
    return f"# Written by `tameike grafana build`.\n{body}"
