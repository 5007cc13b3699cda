"""One file's elevations, on the file's own grid."""

from dataclasses import dataclass
from pathlib import Path

from tameike.language import mark, say
from tameike.language.errors import InputError
from tameike_planning.terrain.grid import Grid

MOST_CELLS = 100_000_000


@dataclass(frozen=True)
class Sheet(Grid):
    file: Path


def check_size(cells: int, file: Path) -> None:
    if cells > MOST_CELLS:
        cause = mark(
            "the terrain would have {:,} cells, and the limit is {:,}. Give a smaller area, or "
            "files that lie side by side"
        )
        raise InputError(say(cause, cells, MOST_CELLS), file)
