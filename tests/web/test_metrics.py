"""/metrics, read by prometheus-client's parser, by promtool and by a real Prometheus."""

import json
import re
import shutil
import subprocess
import time
from urllib.parse import urlencode

import pytest
from prometheus_client.parser import text_string_to_metric_families
from pytest import approx

from tameike.site import load_site
from tameike.store import health, open_store
from tests.support.api import DAY, NOW, fill, serving
from tests.support.grafana import ROOT
from tests.support.ponds import GOOD, SITE_FILE, SMALLEST_SITE, deliver, payload, steady, topic
from tests.support.programs import Peer, eventually, free_port, get, tameike

MANUAL = ROOT / "docs/api.md"
NAME = '池 "a" \\ {b}'
EVERYTHING = {"flow_m3s": 0.05, "other_flow_m3s": 0.01, "inflow_m3s": 0.02, "pipe_kpa": 41.5}


def scraped(api):
    return {
        (sample.name.removeprefix("tameike_"), *sample.labels.values()): sample.value
        for family in text_string_to_metric_families(api.get("/metrics").body.decode())
        for sample in family.samples
    }


def program(name):
    return shutil.which(name) or pytest.skip("Prometheus is not installed")


@pytest.fixture
def fully_gauged(db, tmp_path):
    """A pond that has every metric, and an awkward name."""
    settings = f"{SMALLEST_SITE}bed_elevation_m = 100\nname = {json.dumps(NAME)}\n"
    (tmp_path / "site.toml").write_text(settings, "utf-8")
    site = load_site(tmp_path / "site.toml")
    deliver(db, site, *steady(NOW - 600, 4, pond_m=3, power_w=720, **EVERYTHING), pond="p")
    with serving(tmp_path / "data", site) as api:
        yield api


def test_a_silent_pond_has_its_last_time_and_no_values(site, tmp_path):
    fill(tmp_path, site)
    with serving(tmp_path, site) as api:
        found = scraped(api)
    assert found["pond_power_watts", "nanatani"] == GOOD["power_w"]
    assert found["pond_energy_season_joules", "nanatani"] == approx(2 * 57.8 * 3.6e6)
    assert [found["pond_reporting", pond] for pond in ("nanatani", "matsutani")] == [1, 0]
    assert found["pond_last_sample_timestamp_seconds", "matsutani"] == NOW - DAY
    assert ("pond_power_watts", "matsutani") not in found
    assert ("pond_pipe_pressure_pascals", "nanatani") not in found
    ringing = {key[1:] for key, n in found.items() if key[0] == "pond_open_alerts" and n}
    assert ringing == {("nanatani", "question"), ("matsutani", "minor")}
    assert found["samples_stored_total",] == 578


def test_values_are_in_base_units_and_a_name_stays_text(fully_gauged):
    found = scraped(fully_gauged)
    assert found["pond_pipe_pressure_pascals", "p"] == 41_500
    assert found["pond_level_meters", "p"] == 103
    assert found["pond_energy_today_joules", "p"] == approx(720 * 300)
    assert found["pond_info", NAME, "p", "false", "false"] == 1


def test_the_manual_lists_every_metric(fully_gauged):
    ours = {key[0] for key in scraped(fully_gauged) if not key[0].startswith("process_")}
    table = MANUAL.read_text("utf-8").partition("| Metric |")[2].partition("\n\n")[0]
    listed = {
        name for row in table.splitlines()[2:] for name in re.findall(r"`(\w+)`", row.split("|")[1])
    }
    assert listed == ours


def test_health_is_told_when_the_store_cannot_be_read(site, tmp_path):
    with open_store(tmp_path, create=True), serving(tmp_path, site) as api:
        assert [scraped(api)[name,] for name in ("healthy", "store_readable")] == [1, 1]
        (tmp_path / "tameike.sqlite").rename(tmp_path / "elsewhere")
        health.board(tmp_path).report("damaged", "a page cannot be read")
        health.board(tmp_path).report("influx", "no answer")  # not yet for long enough to tell
        found = scraped(api)
    assert [found[name,] for name in ("healthy", "trusted", "store_readable")] == [0, 0, 0]
    assert {key for key, n in found.items() if key[0] == "problems" and n} == {
        ("problems", "down", "damaged")
    }
    assert not any(key[0].startswith("pond_") for key in found)


@pytest.mark.stack
def test_promtool_finds_no_fault(fully_gauged):
    def faults(text):
        done = subprocess.run(
            [program("promtool"), "check", "metrics"], input=text, capture_output=True
        )
        return done.returncode, done.stdout + done.stderr

    text = fully_gauged.get("/metrics").body
    assert faults(text) == (0, b"")
    assert faults(text.replace(b"_meters", b"_millimeters"))[0] != 0


@pytest.mark.stack
def test_prometheus_scrapes_a_real_gateway_by_the_manuals_settings(processes, secrets, tmp_path):
    program("prometheus")
    gateway = processes.run_gateway(site=SITE_FILE, more=["--secrets", secrets.folder])
    made = tameike("token", "add", "prometheus", "--data", tmp_path / "data")
    (tmp_path / "prometheus.token").write_text(made.out)
    [settings] = re.findall(r"```yaml\n(.*?)```", MANUAL.read_text("utf-8"), re.S)
    settings = re.sub(r'targets: \[".*"\]', f'targets: ["{gateway.url[7:-1]}"]', settings)
    (tmp_path / "prometheus.yml").write_text(f"global:\n  scrape_interval: 2s\n{settings}")
    address = f"127.0.0.1:{free_port()}"
    options = ["--config.file=prometheus.yml", "--storage.tsdb.path=tsdb"]
    processes.start("prometheus", *options, f"--web.listen-address={address}")

    def value(expression):
        status, body = get(f"http://{address}/api/v1/query?{urlencode({'query': expression})}")
        return status == 200 and [one["value"][1] for one in json.loads(body)["data"]["result"]]

    login = {key: secrets.login("nanatani/n1")[key] for key in ("username", "password")}
    with Peer(gateway.broker_port, topic(end="ack"), login) as node:
        node.publish(topic(), payload(*steady(int(time.time()), 1)))
        node.receive()
    eventually(lambda: value('tameike_pond_power_watts{pond="nanatani"}') == ["2410"])
    eventually(lambda: value("tameike_healthy") == ["1"])
    assert tameike("token", "revoke", "prometheus", "--data", tmp_path / "data").status == 0
    eventually(lambda: value("up") == ["0"])
