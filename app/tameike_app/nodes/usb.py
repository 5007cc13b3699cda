"""A board on a USB cable, through mpremote's raw REPL."""

import io
import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, redirect_stdout, suppress
from hashlib import sha256
from typing import Any

from serial.tools.list_ports import comports

from tameike.language import in_english, mark, say
from tameike.language.errors import InputError, missing_extra
from tameike_app import Progress
from tameike_app.nodes.micropython import MicroPython
from tameike_node.slots import spare

MAIN = b"""import launcher


def run(slot: str) -> None:
    from tameike_node import board

    board.run(slot)


launcher.launch(run)
"""
_ESPRESSIF, _BRIDGES = 0x303A, (0x10C4, 0x1A86)  # the makers behind the USB and UART sockets
_PATIENCE_S = 60
# The RTC's memory outlives a reset. Without these, a node samples and uploads as at power-up, and
# still has its clock, its rain count and the valve's locks.
_SCHEDULE = ("upload", "failures", "retry", "next", "taken")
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
def _forget(keys):
    try: memory = json.loads(machine.RTC().memory())
    except ValueError: return
    if isinstance(memory, dict):
        machine.RTC().memory(json.dumps({k: memory[k] for k in memory if k not in keys}).encode())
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
            raise InputError(say("the board answered with an error: {}", cause), self.device)
        return str(printed.decode(errors="replace"))

    def value(self, expression: str) -> Any:
        return json.loads(self.run(f"print(json.dumps({expression}))"))

    def micropython(self) -> MicroPython:
        own = "sys.implementation"
        version = self.value(f"{own}.version[:3]")
        mpy = self.value(f"getattr({own}, '_mpy', 0) & 255")
        return MicroPython(tuple(version), mpy, self.value(f"getattr({own}, '_machine', '')"))

    def slots(self) -> dict[str, Any] | None:
        state: dict[str, Any] | None = self.value("_load('slots.json')")
        return state

    def put(self, name: str, data: bytes) -> None:
        """Whole and checked, or not at all."""
        self._transport.fs_writefile(f"{name}.new", data, 1024)
        if self.value(f"_digest('{name}.new')") != sha256(data).hexdigest():
            raise InputError(say("{} did not arrive whole. Try another cable", name), self.device)
        self.run(f"os.rename('{name}.new', '{name}')")

    def readings(self) -> Iterator[dict[str, Any]]:
        """Each is every sensor read once, as tameike_node/check.py reports it."""
        state = self.slots()
        if state is None:
            cause = say("has no Tameike firmware. Run `tameike node install`")
            raise InputError(cause, self.device)
        self.run(
            f"sys.path.insert(0, {state['active']!r})\n"
            "from tameike_node.check import Check\n_check = Check()"
        )
        while True:
            yield json.loads(self.run("_check.report()").splitlines()[-1])

    def install(
        self, slot_files: Mapping[str, bytes], credentials: bytes, erase_spool: bool, tell: Progress
    ) -> None:
        """Into the spare slot, which becomes the active one only when all of it is there."""
        state = self.slots() or {"active": "b", "newest": 0}
        old = self.value(f"_load('{state['active']}/config.json')")
        new = json.loads(slot_files["config.json"])
        if erase_spool:
            self.run("_remove('spool')\n_remove('plan.json')\nmachine.RTC().memory(b'')")
        elif old and (old["pond"], old["node"]) != (new["pond"], new["node"]):
            cause = mark(
                "this is node {}/{}, whose unsent samples would be taken for the new one's. "
                "Once it has sent them, add --erase-spool"
            )
            raise InputError(say(cause, old["pond"], old["node"]), self.device)
        slot, written, total = spare(state), 0, sum(map(len, slot_files.values()))
        folders = {f"{slot}/{name}".rpartition("/")[0] for name in slot_files}
        self.run(f"_remove('{slot}')\nfor name in {sorted(folders)}: os.mkdir(name)")
        for name, data in slot_files.items():
            self.put(f"{slot}/{name}", data)
            tell(written := written + len(data), total)
        # Updates are numbered by their time, so the node refuses any that was made before this.
        newest = max(state["newest"], new["installed"])
        failed = in_english("a USB install took its place")
        state = {"format": 1, "active": slot, "newest": newest, "trial": None, "failed": failed}
        self.put("credentials.json", credentials)
        self.put("launcher.mpy", slot_files["tameike_node/slots.mpy"])
        self.put("slots.json", json.dumps(state).encode())
        self.put("main.py", MAIN)
        self.run(f"_forget({_SCHEDULE})")


@contextmanager
def connect(device: str | None) -> Iterator[Board]:
    """It stops the node, and restarts it afterwards. With no `device`, there must be one board."""
    device = device or _only_board()
    try:
        from mpremote.transport import TransportError
        from mpremote.transport_serial import SerialTransport
    except ImportError:
        raise missing_extra("node") from None
    try:
        transport = SerialTransport(device, timeout=1)
    except (TransportError, ValueError):
        cause = say(
            "cannot be opened. Check the cable, that you are in the group dialout, and that no "
            "gateway or terminal has it open"
        )
        raise InputError(cause, device) from None
    try:
        with redirect_stdout(io.StringIO()):  # mpremote prints what it could not understand
            transport.enter_raw_repl(soft_reset=False)
        board = Board(transport, device)
        board.run(_PREPARE)
        board.run("_forget(['alive'])")  # or its clock would take this stop for a jump at the reset
        yield board
    except (TransportError, OSError) as error:
        cause = mark(
            "MicroPython does not answer ({}). It must be on the board already; and if the "
            "node is in deep sleep, press RESET and run this within 20 seconds"
        )
        raise InputError(say(cause, error), device) from None
    finally:
        with suppress(TransportError, OSError):
            if transport.in_raw_repl:
                transport.exec_raw_no_follow("machine.reset()")
        transport.serial.close()


def is_uart_socket(device: str) -> bool:
    return any(port.vid in _BRIDGES for port in comports() if port.device == device)


def _only_board() -> str:
    found = [str(port.device) for port in comports() if port.vid in (_ESPRESSIF, *_BRIDGES)]
    if len(found) > 1:
        cause = mark("there are {} boards ({}) on USB. Name its port with --device")
        raise InputError(say(cause, len(found), found))
    if not found:
        raise InputError(say("no board is found on USB. Name its port with --device"))
    return found[0]
