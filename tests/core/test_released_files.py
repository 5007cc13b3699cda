"""Files that release 6b3338c wrote, from invented samples, and what its commands said of them."""

import csv
import gzip
import json
from pathlib import Path

import pytest

from tameike.site import load_site
from tameike.store import open_store
from tameike.store.database import FILE_NAME
from tests.support.ponds import JUNE_1, deliver, rows
from tests.support.programs import tameike

RELEASE = Path(__file__).parent / "release_6b3338c"


def unpacked(name):
    return gzip.decompress((RELEASE / f"{name}.gz").read_bytes())


@pytest.fixture(params=["store", "backup"])
def command(request, tmp_path):
    data = tmp_path / "data"
    if request.param == "store":
        data.mkdir()
        (data / FILE_NAME).write_bytes(unpacked(FILE_NAME))
    else:
        (tmp_path / "backup").write_bytes(unpacked("backup"))
        assert tameike("restore", tmp_path / "backup", "--data", data).status == 0
    return lambda name, *more: tameike(name, RELEASE / "site.toml", "--data", data, *more)


def assert_holds(now, then):
    """All that was said then is said now, perhaps with more keys."""
    if isinstance(then, dict):
        for key, value in then.items():
            assert_holds(now[key], value)
    elif isinstance(then, list):
        for pair in zip(now, then, strict=True):
            assert_holds(*pair)
    else:
        assert now == then


def test_it_opens_whole(command):
    said = json.loads(unpacked("said.json"))
    for key, more in [("export", []), ("daily", ["--daily"])]:
        then = list(csv.DictReader(said[key].splitlines()))
        assert_holds(command("export", "--pond", "p", *more).csv, then)
    assert said["alerts"]["alerts"]
    assert_holds(command("alerts", "--all", "--json").json, said["alerts"])
    assert_holds(command("inspect", "--json").json, said["inspect"])
    assert "other settings" not in command("doctor").out


def test_it_goes_on_from_where_it_was(command, tmp_path):
    site, t = load_site(RELEASE / "site.toml"), JUNE_1 + 1200 * 150
    with open_store(tmp_path / "data") as db:
        deliver(
            db, site, {"seq": 150, "t": t, "pond_m": 2.9, "flow_m3s": 0.02}, pond="p", node="dam"
        )
        count = len(rows(db, "p"))
        assert rows(db, "p")[-1].flow_m3s == 0.02
    logger = ["--pond", "p", RELEASE / "logger.csv"]
    assert command("import", *logger, "--json").json["files"][0]["already_stored"] == 24
    assert command("recompute", "--json").json["ponds"][0]["readings"] == count
    assert command("import", *logger, "--remove", "--json").json["files"][0]["removed"] == 24
