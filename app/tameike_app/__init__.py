"""One function for each thing that a user does, and the starting of the services."""

from collections.abc import Callable

Progress = Callable[[float, float], object]
"""Is told how much of the work is done, and how much there is."""


def unwatched(done: float, total: float) -> None:
    pass
