"""The compose stack's Mosquitto as a local process: unchanged, but for its address and its user."""

import os
from pathlib import Path

from tests.support.programs import eventually, free_port

ROOT = Path(__file__).parents[2]
SCRIPTS = ROOT / "deploy/compose"
RELEASE = "6b3338c"


def deployed_mosquitto(program, processes, folder):
    """`folder` holds secrets/."""
    port, config = free_port(), folder / "deployed.conf"
    text = (ROOT / "deploy/mosquitto.conf").read_text()
    assert text.count("\nlistener ") == 1
    config.write_text("user root\n" + text.replace("listener 8883", f"listener {port} 127.0.0.1"))
    (folder / "data").mkdir(exist_ok=True)
    variables = os.environ | {"PATH": f"{Path(program).parent}:{os.environ['PATH']}"}
    process = processes.start("sh", SCRIPTS / "mosquitto.sh", config, env=variables)
    eventually(lambda: "running" in process.output())
    process.port = port
    return process
