"""The commented settings files that people start from. Each comment is in the catalogue."""

import re
from collections.abc import Iterator
from importlib import resources
from typing import BinaryIO

from tameike.language import say

# A comment that holds a setting or a table, there to be switched on, is no sentence.
_COMMENT = re.compile(r"(?:^|(?<= ))# (?!\w+ = |\[)(.+)$", re.MULTILINE)


def template(package: str) -> str:
    text = resources.files(package).joinpath("template.toml").read_text("utf-8")
    return _COMMENT.sub(lambda found: "# " + say(found[1]).replace("\n", "\n# "), text)


def extract_comments(
    file: BinaryIO, *_: object, **__: object
) -> Iterator[tuple[int, None, str, list[str]]]:
    """For Babel: see `tool.babel` in pyproject.toml."""
    for line, text in enumerate(file.read().decode().splitlines(), 1):
        if found := _COMMENT.search(text):
            yield line, None, found[1], []
