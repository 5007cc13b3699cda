"""Real MicroPython standing in for a board: on a pty as on USB, or running what was installed."""

import os
import pty
import select
import tty
from contextlib import contextmanager, suppress
from pathlib import Path
from threading import Event, Thread

from tameike_simulator.interpreter import with_firmware

ON_NODE = Path(__file__).parents[1] / "firmware/on_node"
# The fakes, and then no firmware but what is on the "flash", which is the working folder.
_BARE = """
import fake_board, fake_time
def forget():
    sys.path[:] = [''] + [p for p in sys.path if 'firmware' not in p and p not in ('', 'a', 'b')]
    for name in list(sys.modules):
        if name.split('.')[0] in ('tameike_node', 'launcher', 'slots', 'main'):
            del sys.modules[name]
forget()
"""
# Sleep takes a little real time, so that the node does not swamp a real gateway.
_BOOT = """
skip = fake_time.sleep_ms
def sleep_ms(ms, rate=1):
    fake_time.real.sleep_ms(min(ms // 200, 5))
    skip(ms, rate)
fake_time.sleep_ms = sleep_ms
fake_time.World.ms = int(fake_time.real.time()) * 1000
def boot():
    print('boot')
    forget()
    import main
fake_board.live(None, boot)
"""


def with_fakes(code):
    return with_firmware(f"sys.path.append({str(ON_NODE)!r})\n{code}")


def power_up(micropython, processes, flash, setup=""):
    return processes.start(*micropython, *with_fakes(_BARE + setup + _BOOT), cwd=flash)


@contextmanager
def on_usb(micropython, processes, flash, setup=""):
    """Yields the device. Its REPL is the interpreter's own."""
    flash.mkdir(exist_ok=True)
    with joined_ptys() as (device, own):
        end = os.open(own, os.O_RDWR | os.O_NOCTTY)
        quiet = "fake_board.reset = lambda: None\n"
        command = [*micropython, "-i", *with_fakes(_BARE + quiet + setup)]
        process = processes.start(*command, cwd=flash, stdin=end, stdout=end)
        os.close(end)
        try:
            yield device
        finally:
            process.kill()


@contextmanager
def joined_ptys(meddle=lambda data: data):
    """Two serial ports with a cable between them. `meddle` may change what passes."""
    pairs, stop = [pty.openpty(), pty.openpty()], Event()
    masters = [master for master, _ in pairs]
    for master, port in pairs:
        tty.setraw(port)
        os.set_blocking(master, False)

    def carry():
        while not stop.is_set():
            for end in select.select(masters, [], [], 0.02)[0]:
                with suppress(BlockingIOError):  # nobody is reading, so it is lost
                    os.write(masters[end == masters[0]], meddle(os.read(end, 4096)))

    (thread := Thread(target=carry)).start()
    try:
        yield [os.ttyname(port) for _, port in pairs]
    finally:
        stop.set()
        thread.join()
        for end in (end for pair in pairs for end in pair):
            os.close(end)
