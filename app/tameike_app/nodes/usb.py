"""A board on a USB cable, through mpremote's raw REPL."""

import io
import json
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, redirect_stdout, suppress
from hashlib import sha256
from typing import Any

from tameike.language.errors import InputError, missing_extra
from tameike_app.nodes.firmware import MPY_VERSION

MAIN = b"""import launcher


def run(slot: str) -> None:
    from tameike_node import board

    board.run(slot)


launcher.launch(run)
"""
_PATIENCE_S = 60
# A running node's watchdog cannot be stopped, only given longer.
_PREPARE = """
import binascii, hashlib, json, machine, os, sys
if hasattr(machine, 'WDT'): machine.WDT(timeout=900000)
def _load(path):
    try:
        with open(path) as file: return json.load(file)
    except (OSError, ValueError): return None
def _remove(path):
    try: mode = os.stat(path)[0]
    except OSError: return
    if not mode & 0x4000: return os.remove(path)
    for name in os.listdir(path): _remove(path + '/' + name)
    os.rmdir(path)
def _digest(path):
    with open(path, 'rb') as file: digest = hashlib.sha256(file.read()).digest()
    return binascii.hexlify(digest).decode()
"""


class Board:
    def __init__(self, transport: Any, device: str) -> None:
        self._transport, self.device = transport, device

    def run(self, code: str) -> str:
        """What it prints."""
        printed, error = self._transport.exec_raw(code, timeout=_PATIENCE_S)
        if error:
            cause = error.decode(errors="replace").strip().splitlines()[-1]
            raise InputError(f"the board answered with an error: {cause}", self.device)
        return str(printed.decode(errors="replace"))

    def value(self, expression: str) -> Any:
        return json.loads(self.run(f"print(json.dumps({expression}))"))

    def slots(self) -> dict[str, Any] | None:
        state: dict[str, Any] | None = self.value("_load('slots.json')")
        return state

    def put(self, name: str, data: bytes) -> None:
        """Whole and checked, or not at all."""
        self._transport.fs_writefile(f"{name}.new", data, 1024)
        if self.value(f"_digest('{name}.new')") != sha256(data).hexdigest():
            raise InputError(f"{name} did not arrive whole. Try another cable", self.device)
        self.run(f"os.rename('{name}.new', '{name}')")

    def readings(self) -> Iterator[dict[str, Any]]:
        """Each is every sensor read once, as tameike_node/check.py reports it."""
        state = self.slots()
        if state is None:
            raise InputError("has no Tameike firmware. Run `tameike node install`", self.device)
        self.run(
            f"sys.path.insert(0, {state['active']!r})\n"
            "from tameike_node.check import Check\n_check = Check()"
        )
        while True:
            yield json.loads(self.run("_check.report()").splitlines()[-1])


@contextmanager
def connect(device: str) -> Iterator[Board]:
    """It stops the node, and restarts it afterwards."""
    try:
        from mpremote.transport import TransportError
        from mpremote.transport_serial import SerialTransport
    except ImportError:
        raise missing_extra("node") from None
    try:
        transport = SerialTransport(device, timeout=1)
    except (TransportError, ValueError):
        raise InputError(
            "cannot be opened. Check the cable, that you are in the group dialout, and that no "
            "gateway or terminal has it open",
            device,
        ) from None
    try:
        with redirect_stdout(io.StringIO()):  # mpremote prints what it could not understand
            transport.enter_raw_repl(soft_reset=False)
        board = Board(transport, device)
        board.run(_PREPARE)
        yield board
    except (TransportError, OSError) as error:
        raise InputError(
            f"MicroPython does not answer ({error}). It must be on the board already; and if the "
            "node is in deep sleep, press RESET and run this within 20 seconds",
            device,
        ) from None
    finally:
        with suppress(TransportError, OSError):
            if transport.in_raw_repl:
                transport.exec_raw_no_follow("machine.reset()")
        transport.serial.close()


def install(
    board: Board,
    slot_files: Mapping[str, bytes],
    credentials: bytes,
    *,
    erase_spool: bool,
    progress: Callable[[int], object],
) -> None:
    """Into the spare slot, which becomes the active one only when all of it is there."""
    if board.value("getattr(sys.implementation, '_mpy', 0) & 255") != MPY_VERSION:
        raise InputError("its MicroPython is too old or too new. Flash 1.28", board.device)
    state = board.slots() or {"active": "b", "newest": 0}
    old, new = (
        board.value(f"_load('{state['active']}/config.json')"),
        json.loads(slot_files["config.json"]),
    )
    if erase_spool:
        board.run("_remove('spool')\n_remove('plan.json')")
    elif old and (old["pond"], old["node"]) != (new["pond"], new["node"]):
        raise InputError(
            f"this is node {old['pond']}/{old['node']}, whose unsent samples would be taken for "
            "the new one's. Once it has sent them, add --erase-spool",
            board.device,
        )
    slot = "b" if state["active"] == "a" else "a"
    folders = {f"{slot}/{name}".rpartition("/")[0] for name in slot_files}
    board.run(f"_remove('{slot}')\nfor name in {sorted(folders)}: os.mkdir(name)")
    for name, data in slot_files.items():
        board.put(f"{slot}/{name}", data)
        progress(len(data))
    # Updates are numbered by their time, so the node refuses any that was made before this.
    newest, failed = max(state["newest"], new["installed"]), "a USB install took its place"
    state = {"format": 1, "active": slot, "newest": newest, "trial": None, "failed": failed}
    board.put("credentials.json", credentials)
    board.put("launcher.mpy", slot_files["tameike_node/slots.mpy"])
    board.put("slots.json", json.dumps(state).encode())
    board.put("main.py", MAIN)
