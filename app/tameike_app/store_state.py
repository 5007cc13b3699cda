"""What the nightly round has found, kept beside the store so that damage cannot take it."""

import json
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from tameike_gateway.access.folder import write_private

_FILE, _FORMAT = "nightly.json", 1


@dataclass(frozen=True)
class StoreState:
    folder: str | None = None
    """Of the backups."""
    round: int = 0
    """When the last was made."""
    failure: str | None = None
    """Of that round's backup, in English."""
    damage: str | None = None
    repair_tried: int = 0
    """By the gateway itself."""


def read(data: Path) -> StoreState:
    with suppress(OSError, ValueError, TypeError, KeyError, AttributeError):
        found = json.loads((data / _FILE).read_bytes())
        if found.pop("format") == _FORMAT:
            return StoreState(**found)
    return StoreState()


def update(data: Path, state: StoreState, **changes: Any) -> StoreState:
    """Returns the new state, even if a full disk will not keep it."""
    state = replace(state, **changes)
    with suppress(OSError):
        write_private(
            data / _FILE, json.dumps({"format": _FORMAT, **asdict(state)}).encode(), 0o644
        )
    return state
