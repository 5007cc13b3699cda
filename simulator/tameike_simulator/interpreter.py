"""Find an interpreter for the firmware: real MicroPython where it is installed, else CPython."""

import shutil
import sys
from importlib.util import find_spec
from pathlib import Path

import tameike_node
import tameike_simulator

TITLES = {"micropython": "MicroPython", "cpython": "CPython"}


def micropython() -> list[str] | None:
    """The command that starts MicroPython, or None."""
    if find_spec("micropython_module"):  # the `micropython` extra
        return [sys.executable, "-P", "-c", "import micropython, sys; sys.exit(micropython.main())"]
    program = shutil.which("micropython")
    return [program] if program else None


def cpython() -> list[str]:
    return [sys.executable, "-P", "-u"]


def with_firmware(code: str) -> list[str]:
    """Arguments that make either interpreter run `code` with the firmware importable."""
    folders = [
        str(Path(package.__file__ or "").parents[1])
        for package in (tameike_node, tameike_simulator)
    ]
    return ["-c", f"import sys; sys.path[:] = [p for p in sys.path if p] + {folders!r}\n{code}"]
