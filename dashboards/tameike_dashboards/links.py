"""The dashboards' addresses, and the links between them."""

from grafana_foundation_sdk.models.dashboard import DashboardLink

from tameike.language import Language
from tameike_dashboards.words import word

RANGES = {
    "fleet": ("now-7d", "now"),
    "power": ("now-2d", "now"),
    "water": ("now-60d", "now+60d"),
    "model": ("now-90d", "now"),
    "nodes": ("now-7d", "now"),
}
_SEASONAL = ("water", "model")


def uid(board: str, language: Language) -> str:
    return f"tameike-{board}-{language}"


def header_links(board: str, language: Language) -> list[DashboardLink]:
    """The time range is kept only where it suits: a range that ends now would hide the forecast."""
    links = [
        _link(
            word(other, language),
            uid(other, language),
            keep_time=(board in _SEASONAL) == (other in _SEASONAL) and other != "water",
        )
        for other in RANGES
        if other != board
    ]
    twin = uid(board, "en" if language == "ja" else "ja")
    return [*links, _link(word("other_language", language), twin, keep_time=True)]


def _link(title: str, board_uid: str, *, keep_time: bool) -> DashboardLink:
    url = f"/d/{board_uid}"
    return DashboardLink(title, icon="dashboard", url=url, include_vars=True, keep_time=keep_time)


def row_link(title: str, board: str, language: Language, when: str) -> dict[str, str]:
    """From a cell of a table to its row's pond."""
    url = f"/d/{uid(board, language)}?var-pond=${{__data.fields.pond}}&{when}"
    return {"title": word(title, language), "url": url}
