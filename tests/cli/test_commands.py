import re
import socket

import pytest

from tameike.site import load_site
from tameike_cli.main import NAMES
from tests.support.ponds import GOOD, JUNE_1, SITE_FILE, deliver
from tests.support.programs import tameike


@pytest.mark.parametrize("name", NAMES)
def test_each_command_has_help_with_an_example(name):
    result = tameike(name, "--help")
    assert (result.status, f"example:\n  tameike {name}" in result.out) == (0, True)


@pytest.mark.parametrize("name", NAMES)
def test_each_commands_help_is_in_japanese_with_no_english_sentence(name):
    usage, _, rest = tameike("--lang", "ja", name, "--help").out.partition("\n\n")
    assert usage.startswith(f"使い方: tameike {name} ")
    assert re.findall(r"\b(?:the|of|and|for|with) [a-z]+", rest) == []


def test_a_wrong_option_is_refused_in_the_language_asked_for():
    assert "次の指定が必要です：FILE" in tameike("rain", "--lang=ja").err
    assert "ファイルがありません" in tameike("rain", "none.csv", "--lang", "ja").err


def test_the_systems_language_is_used_but_not_for_json(monkeypatch):
    monkeypatch.setenv("LC_ALL", "ja_JP.UTF-8")
    output = ("output", "--flow", 1, "--head", 1)
    assert "有効落差" in tameike("plant", *output).out
    assert "Net head" in tameike("plant", "--lang", "en", *output).out
    assert tameike("plant", *output, "--json").json["size_class"] == "micro"
    doctor = ("doctor", SITE_FILE, "--data", "none", "--json")
    assert '"2 ponds"' in tameike(*doctor).out
    assert '"ため池 2 か所"' in tameike(*doctor, "--lang", "ja").out


def test_a_mistyped_command_names_the_nearest():
    result = tameike("estimat")
    assert (result.status, "Did you mean estimate?" in result.err) == (2, True)


def test_init_writes_a_site_file_and_never_overwrites_one(tmp_path):
    assert tameike("init", tmp_path / "site.toml").status == 0
    assert list(load_site(tmp_path / "site.toml").ponds) == ["pond1"]
    (tmp_path / "site.toml").write_text("mine")
    assert tameike("init", tmp_path / "site.toml").status == 2
    assert (tmp_path / "site.toml").read_text() == "mine"


def test_export_has_the_contracts_columns_local_times_and_blanks(db, site, tmp_path):
    deliver(db, site, {"seq": 1, "t": JUNE_1 + 9000, "power_w": 0}, {"seq": 0, "t": JUNE_1, **GOOD})
    result = tameike("export", SITE_FILE, "--data", tmp_path / "data", "--pond", "nanatani")
    heading, first, second = result.out.splitlines()
    released = "time,depth_m,storage_m3,flow_m3s,head_loss_m,net_head_m,expected_w,power_w,flags"
    assert heading == f"{released},level_m,other_flow_m3s,inflow_m3s,pipe_kpa"
    assert first.startswith("2026-06-01T00:00:00+09:00,7.0306")
    assert second == "2026-06-01T02:30:00+09:00,,,,,,,0,,,,,"


def test_inspect_prints_reasons_without_the_senders_control_characters(db, site, tmp_path):
    deliver(db, site, {"seq": 0, "t": JUNE_1}, pond="x\x1b[2J")
    deliver(db, site, {"seq": 0, "t": JUNE_1}, {"seq": 5, "t": JUNE_1 + 1})
    out = tameike("inspect", SITE_FILE, "--data", tmp_path / "data").out
    assert ("no pond" in out, "\x1b" in out) == (True, False)
    assert "nanatani n1 2026-06-01T00:00:01+09:00 2 4 0" in " ".join(out.split())


@pytest.mark.parametrize("url", ["http://x", "mqtt://", "mqtt://x:port", "mqtt://u:hunter2@x"])
def test_a_bad_broker_address_is_refused_before_anything_is_written(tmp_path, url):
    result = tameike("run", SITE_FILE, "--data", tmp_path / "data", "--broker", url)
    assert (result.status, "--broker" in result.err, "hunter2" in result.err) == (2, True, False)
    assert not (tmp_path / "data").exists()


def test_a_port_in_use_is_named(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        result = tameike("run", SITE_FILE, "--data", tmp_path, "--port", taken.getsockname()[1])
    assert (result.status, "already in use. Change --port" in result.err) == (2, True)


def test_a_name_that_only_ends_like_a_zone_is_refused(tmp_path):
    options = ("--data", tmp_path, "--pond", "nanatani", "--timezone", "zz")
    assert "is not a time zone's name" in tameike("import", SITE_FILE, "a.csv", *options).err
