"""A bar on the terminal for work that takes over a second."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any


@contextmanager
def progress_bar(**style: Any) -> Iterator[Callable[[float, float], None]]:
    """Yields the function to tell how much is done, and of how much. `style` is tqdm's."""
    from tqdm import tqdm

    def advance(done: float, total: float) -> None:
        bar.total = total
        bar.update(done - bar.n)

    with tqdm(delay=1, leave=False, disable=None, **style) as bar:
        yield advance
