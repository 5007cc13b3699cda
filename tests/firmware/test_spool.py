"""Runs on_node/spool_cases.py on CPython, on MicroPython, and on MicroPython with littlefs."""

import re
import subprocess
from pathlib import Path

import pytest

from tameike_simulator.interpreter import with_firmware

ON_NODE = Path(__file__).parent / "on_node"
CASES = re.findall(r"^def (test_\w+)", (ON_NODE / "spool_cases.py").read_text(), re.M)


def run_case(command, case, folder):
    code = f"sys.path.append({str(ON_NODE)!r})\nimport spool_cases\n"
    code += f"spool_cases.{case}({folder})\nprint('ok')"
    done = subprocess.run(command + with_firmware(code), capture_output=True, text=True)
    return done.stdout + done.stderr


@pytest.mark.parametrize("case", CASES)
def test_on_the_computers_files(either_python, case, tmp_path):
    assert run_case(either_python, case, repr(str(tmp_path))) == "ok\n"


@pytest.mark.parametrize("case", CASES)
def test_on_littlefs(micropython, case):
    assert run_case(micropython, case, "__import__('littlefs').mount()") == "ok\n"
