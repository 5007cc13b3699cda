"""The soak's checks pass on a short run, and each fails when what it guards is sabotaged."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = [pytest.mark.stack, pytest.mark.timeout(900)]


@pytest.mark.parametrize(
    ("more", "failure"),
    [
        (["--lasting", "writes_failing"], None),
        (["--lasting", "--sabotage", "lose"], "acknowledged samples are lost"),
        (["--lasting", "--sabotage", "double"], "1 acknowledged samples are doubled"),
        (["--lasting", "site_file_bad", "--sabotage", "mute"], "nobody is told of site_file_bad"),
    ],
)
def test_a_short_soak(mosquitto_program, influxd, more, failure):
    mount = ["unshare", "--mount", "--map-root-user", "mount", "-t", "tmpfs", "soak", "/mnt"]
    if not shutil.which("unshare") or subprocess.run(mount, capture_output=True).returncode:
        pytest.skip("no mount namespace can be made here")
    command = [sys.executable, "-m", "benchmarks.soak", "--faults", "6", *more]
    done = subprocess.run(command, cwd=Path(__file__).parents[1], capture_output=True, text=True)
    assert done.returncode == bool(failure), done.stdout + done.stderr
    assert (failure or "0 lost, 0 doubled, 0 changed") in done.stdout
