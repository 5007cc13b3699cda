import json
import shutil
import socket
import time

import pytest

from tameike_app import store_state
from tameike_app.doctor.verdict import Verdict
from tameike_gateway.ingest import clock
from tests.support.ponds import SITE_FILE, SMALLEST_SITE, deliver, steady
from tests.support.programs import free_port, tameike


@pytest.fixture
def doctor(tmp_path, monkeypatch):
    """Gives the exit status, and what is said by each check that has something to mend."""
    monkeypatch.setattr(clock, "is_synchronised", lambda: True)
    monkeypatch.setattr("tameike_app.doctor.servers._WAIT_S", 1)
    monkeypatch.setattr(
        "tameike_app.doctor.servers.gateway", lambda _: Verdict("gateway", "ok", "")
    )

    def run(*options, site=SITE_FILE):
        result = tameike("doctor", site, "--data", tmp_path / "data", "--json", *options)
        found = [one for one in json.loads(result.out)["checks"] if one["advice"]]
        said = {}
        for one in found:
            said[one["check"]] = said.get(one["check"], "") + f"{one['text']} {one['advice']}"
        return result.status, said

    return run


def speak(db, site, ago_s=0, **values):
    t = int(time.time()) - ago_s
    for pond in site.ponds:
        deliver(db, site, *steady(t, 1, **values), pond=pond)


def test_a_healthy_installation_has_nothing_to_mend(doctor, db, site, mosquitto, influx, tmp_path):
    speak(db, site)
    options = ["--broker", mosquitto.url, "--influx", influx.url]
    assert "are not sent" in doctor(*options)[1]["influxdb"]
    tameike("influx", "rebuild", SITE_FILE, "--data", tmp_path / "data", "--influx", influx.url)
    assert list(doctor(*options)[1]) == ["heartbeat"]
    (tmp_path / "beat.url").write_text("http://127.0.0.1:9/never-called")
    beating = SITE_FILE.read_text("utf-8") + '\n[notices.heartbeat]\nurl_file = "beat.url"\n'
    (tmp_path / "site.toml").write_text(beating, "utf-8")
    assert doctor(*options, site=tmp_path / "site.toml") == (0, {})


def test_servers_that_are_down_or_refuse_are_told_apart(doctor, db, mosquitto):
    nowhere = f"127.0.0.1:{free_port()}"
    status, said = doctor("--broker", nowhere, "--influx", f"http://{nowhere}/db")
    assert (status, "Start the" in said["broker"], "Start it" in said["influxdb"]) == (
        1,
        True,
        True,
    )
    with socket.create_server(("127.0.0.1", 0)) as mute:
        assert "not answer" in doctor("--broker", f"127.0.0.1:{mute.getsockname()[1]}")[1]["broker"]
    mosquitto.kill()
    mosquitto.start("allow_anonymous false")
    assert "refuses the login" in doctor("--broker", mosquitto.url)[1]["broker"]


@pytest.mark.parametrize(
    ("ago_s", "values", "status", "check", "words"),
    [
        (4 * 3600, {}, 1, "node", "battery and link"),
        (0, {"power_w": 1, "faults": {"pond_kpa": "loop_open"}}, 0, "node", "pond_kpa (loop_open)"),
        (-3600, {}, 1, "clock", "before the store's last write"),
    ],
)
def test_each_nodes_last_word_is_judged(doctor, db, site, ago_s, values, status, check, words):
    speak(db, site, ago_s, **values)
    found, said = doctor()
    assert (found, words in said[check]) == (status, True)


def test_a_missing_and_a_damaged_store_get_different_advice(doctor, tmp_path):
    assert "`tameike run` makes one" in doctor()[1]["store"]
    (tmp_path / "data").mkdir()
    (tmp_path / "data" / "tameike.sqlite").write_bytes(b"torn" * 2000)
    assert "tameike restore" in doctor()[1]["store"]


def test_a_gateway_is_left_on_its_broker_and_missed_when_it_dies(processes, secrets, tmp_path):
    login = ["--secrets", secrets.folder]
    gateway = processes.run_gateway(command="gateway", more=login)
    options = ["--data", tmp_path / "data", "--broker", f"127.0.0.1:{gateway.broker_port}", *login]

    def states():
        found = json.loads(tameike("doctor", SITE_FILE, *options, "--json").out)["checks"]
        return [one["state"] for one in found if one["check"] in ("gateway", "broker")]

    assert states() == ["ok", "ok"]
    assert gateway.health() == 200
    assert "lost the broker" not in gateway.output()
    gateway.kill()
    gateway.wait()
    assert states() == ["failed", "failed"]


def test_a_notice_channel_without_its_address_is_named(doctor, db, tmp_path):
    channel = '[[notices.channel]]\nname = "line"\nurl_file = "line.url"'
    (tmp_path / "site.toml").write_text(SMALLEST_SITE + channel)
    assert "line.url" in doctor(site=tmp_path / "site.toml")[1]["notices"]


def test_a_backup_beside_the_store_and_one_that_failed_are_told_of(doctor, db, tmp_path):
    data = tmp_path / "data"
    assert "backup" not in doctor()[1]
    assert tameike("backup", SITE_FILE, "--data", data, "--out", f"{tmp_path}/b/").status == 0
    state = store_state.update(data, store_state.StoreState(), folder=str(tmp_path / "b"))
    assert "Give --backups a folder on another" in doctor()[1]["backup"]
    store_state.update(data, state, failure="no room")
    assert "no room" in doctor()[1]["backup"]


def test_a_full_disk_fails(doctor, db, monkeypatch, tmp_path):
    full = shutil.disk_usage(tmp_path)._replace(free=4096)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: full)
    assert (doctor()[0], "0 MB free" in doctor()[1]["disk"]) == (1, True)


@pytest.mark.parametrize(
    ("more", "words"), [("capacity = 1", "capacity_m3"), ('[weather]\nfiles = ["x.csv"]', "x.csv")]
)
def test_a_site_file_that_cannot_be_used_fails(doctor, db, tmp_path, more, words):
    (tmp_path / "site.toml").write_text(SMALLEST_SITE + more)
    status, said = doctor(site=tmp_path / "site.toml")
    assert (status, words in said["site"]) == (1, True)
