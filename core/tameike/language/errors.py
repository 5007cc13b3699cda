"""The one error that is the user's to fix."""

from collections.abc import Iterable
from difflib import get_close_matches
from importlib.util import find_spec
from os import PathLike

from tameike.language import listed, mark, say, sense

SETTING_AND_FAULT = sense("a setting, then what is wrong with it", "{} {}")
SYSTEM_TEXTS = (  # the usual ones, which `say` translates when it is given an OSError
    mark("No such file or directory"),
    mark("Permission denied"),
    mark("Is a directory"),
    mark("Not a directory"),
    mark("File exists"),
    mark("No space left on device"),
    mark("Read-only file system"),
    mark("Connection refused"),
)


class InputError(Exception):
    """Bad input. The command prints the message, with no traceback, and exits with status 2."""

    def __init__(
        self, cause: str, file: str | PathLike[str] | None = None, line: int | None = None
    ) -> None:
        place = file if line is None else say("{}, line {}", file, line)
        super().__init__(cause if file is None else say("{}: {}", place, cause))


def missing_extra(extra: str) -> InputError:
    return InputError(say('this needs the extra {0}. In a clone, run: pip install ".[{0}]"', extra))


def require_extra(extra: str, *modules: str) -> None:
    """Without importing them, which is slow."""
    if not all(map(find_spec, modules)):
        raise missing_extra(extra)


def suggest(wrong: str, right: Iterable[str]) -> str:
    """A sentence that names the nearest right name, or lists them when none is near."""
    names = list(right)
    by_lower_case = {name.lower(): name for name in names}
    if nearest := get_close_matches(wrong.lower(), by_lower_case, n=1, cutoff=0.5):
        return say("Did you mean {}?", by_lower_case[nearest[0]])
    return say("Choose from: {}.", listed(names, 30))


def excerpt(value: object, length: int = 40) -> str:
    """A user's value, quoted and cut short for a message."""
    text = repr(value)
    return text if len(text) <= length else text[: length - 1] + "…"
