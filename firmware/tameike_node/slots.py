"""Two folders of code and settings: the one that runs, and the one before it.

A copy of this file lies beside main.py, where no update reaches, so it imports nothing of ours,
and slots.json must stay as every installed copy reads it.
New code is on trial until the gateway acknowledges a sample that it took, and gets three boots.
"""

import json
import os
import sys
import time

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

FORMAT = 1
WATCHDOG_MS = 60_000
_STATE = "slots.json"
_TRIAL_BOOTS, _TRIAL_MS = 3, 900_000


def load() -> "dict[str, Any]":
    """`active` is a folder; `newest` the last update taken; `trial` its boots so far, or None;
    and `failed` why it was given up, or None."""
    with open(_STATE) as file:
        state: dict[str, Any] = json.load(file)
    return state


def save(state: "dict[str, Any]") -> None:
    with open(_STATE + ".new", "w") as file:
        json.dump(state, file)
    os.rename(_STATE + ".new", _STATE)


def spare(state: "dict[str, Any]") -> str:
    return "b" if state["active"] == "a" else "a"


def launch(run: "Callable[[str], None]") -> None:
    """`run` is given the slot, once that can be imported from. Never returns, but for Ctrl-C."""
    import machine

    machine.WDT(timeout=WATCHDOG_MS)
    state = load()
    if state["trial"] is not None:
        state["trial"] += 1
        if state["trial"] > _TRIAL_BOOTS:
            why = state.pop("error", "it never reached the gateway")
            state.update({"active": spare(state), "trial": None, "failed": why})
        _try_to_save(state)

    def end_trial(_timer: object) -> None:
        if load()["trial"] is not None:
            machine.reset()

    if state["trial"] is not None:  # under PPP, the UART takes timer 0 for itself
        machine.Timer(1).init(mode=machine.Timer.ONE_SHOT, period=_TRIAL_MS, callback=end_trial)
    sys.path.insert(0, state["active"])
    try:
        run(state["active"])
    except Exception as error:
        print("stopped by", repr(error))
        state = load()
        if state["trial"] is not None:
            state["error"] = repr(error)[:200]
            _try_to_save(state)
    time.sleep(20)  # time for someone on USB to break in
    machine.reset()


def _try_to_save(state: "dict[str, Any]") -> None:
    try:
        save(state)
    except OSError as error:  # a full flash must not keep the node from running, which frees it
        print("cannot save the slots:", error)
