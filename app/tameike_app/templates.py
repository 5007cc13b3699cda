"""Start a site file, or a node's settings, from a commented template."""

from pathlib import Path

from tameike.files.writing import write_new
from tameike.language.templates import template


def site_template(file: Path | None = None) -> str:
    """Also written to `file`, if that is given."""
    return _offer("tameike.site", file)


def node_template(file: Path | None = None) -> str:
    return _offer("tameike_app.nodes", file)


def _offer(package: str, file: Path | None) -> str:
    text = template(package)
    if file:
        write_new(file, text)
    return text
