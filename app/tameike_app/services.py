"""Run long-lived services side by side. If one dies the process ends, so that it is restarted."""

import ctypes
import gc
import logging
import platform
import signal
import sys
from collections.abc import Callable
from threading import Event, Thread
from typing import NamedTuple

_STOP_S = 12
_M_ARENA_MAX = -8


class Started(NamedTuple):
    summary: str
    notes: list[str]


class Services:
    """Stops them all on leaving, and then raises whatever killed one of them."""

    def __init__(self) -> None:
        self.stop = Event()
        self._threads: list[Thread] = []
        self._failure: BaseException | None = None

    def __enter__(self) -> "Services":
        logging.basicConfig(level="INFO", format="%(asctime)s %(message)s", datefmt="%H:%M:%S")
        sys.setswitchinterval(0.0005)  # each query ends in a wait for the interpreter
        if platform.libc_ver()[0] == "glibc":  # or each thread keeps its own peak of memory
            ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 2)
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        signal.signal(signal.SIGINT, signal.default_int_handler)
        return self

    def __exit__(self, _kind: object, error: BaseException | None, _trace: object) -> bool:
        self.stop.set()
        for thread in self._threads:
            thread.join(_STOP_S)
        if self._failure is not None:
            raise self._failure
        return isinstance(error, KeyboardInterrupt)

    def start(self, service: Callable[[Event], object]) -> None:
        """`service` runs until the event that it is given is set."""

        def guarded() -> None:
            try:
                service(self.stop)
            except BaseException as error:
                self._failure = self._failure or error
            finally:
                self.stop.set()

        self._threads.append(Thread(target=guarded, daemon=True))
        self._threads[-1].start()

    def wait(self) -> None:
        gc.freeze()  # what is loaded by now stays, and need not be scanned at every commit
        while not self.stop.wait(1):  # in steps, or Windows would not see Ctrl-C
            pass
