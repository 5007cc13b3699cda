"""The systemd units. Their commands run here as local processes."""

import re
import shlex
import shutil
import subprocess

import pytest

from tameike.site import load_site
from tests.support.deployed import ROOT
from tests.support.programs import TAMEIKE, tameike

UNITS = sorted((ROOT / "deploy/systemd").iterdir())


def localised(unit, tmp_path):
    text = unit.read_text("utf-8").replace("/opt/tameike/bin/tameike", shlex.join(TAMEIKE))
    return re.sub(r"/(etc|var/lib|var/backups)/tameike", rf"{tmp_path}/\1", text)


def test_systemd_accepts_the_units(tmp_path):
    program = shutil.which("systemd-analyze") or pytest.skip("systemd is not installed")
    for unit in UNITS:
        (tmp_path / unit.name).write_text(localised(unit, tmp_path))
    checked = subprocess.run(
        [program, "verify", *tmp_path.iterdir()], capture_output=True, text=True
    )
    assert (checked.returncode, "tameike" in checked.stderr) == (0, False), checked.stderr


def test_the_manuals_steps_and_the_units_commands_run(processes, server, tmp_path):
    backup, run = (
        shlex.split(re.search(r"ExecStart=([^$\n]*)", localised(unit, tmp_path))[1])
        for unit in UNITS
        if unit.suffix == ".service"
    )
    steps = localised(ROOT / "docs/deploy.md", tmp_path)
    steps = re.sub(r"https://\S+", server.url, steps)  # the heartbeat stays here
    (tmp_path / "etc").mkdir()
    for command in re.findall(r"^sudo -u tameike (.*)", steps, re.M):
        assert tameike(*shlex.split(command)[len(TAMEIKE) :]).status == 0
    assert load_site(tmp_path / "etc/site.toml").notices.heartbeat
    options = re.search(r"TAMEIKE_OPTIONS=([^']*)", steps)[1].replace("0.0.0.0", "127.0.0.1")
    ports = ["--broker-port", 0, "--broker-tls-port", 0]
    gateway = processes.serve(*options.split(), *ports, program=run)
    assert f"backups go to {tmp_path}/var/backups" in gateway.output()
    assert processes.start(*backup).wait(60) == 0
    assert len(list(tmp_path.glob("var/backups/*.sqlite"))) == 1
