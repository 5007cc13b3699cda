"""The dashboards' addresses, and the links between them."""

from grafana_foundation_sdk.models.dashboard import DashboardLink

from tameike.language import Language, chosen, mark, say

BOARDS = {
    "fleet": (mark("All ponds"), "now-7d", "now"),
    "power": (mark("Live power"), "now-2d", "now"),
    "water": (mark("Water balance and forecast"), "now-60d", "now+60d"),
    "model": (mark("Model against measurement"), "now-90d", "now"),
    "nodes": (mark("Node health"), "now-7d", "now"),
}
"""Each one's title, and the time range that it opens with."""
_SEASONAL = ("water", "model")


def uid(board: str, language: Language) -> str:
    return f"tameike-{board}-{language}"


def header_links(board: str) -> list[DashboardLink]:
    """The time range is kept only where it suits: a range that ends now would hide the forecast."""
    links = []
    for other, (title, *_) in BOARDS.items():
        if other != board:
            suits = (board in _SEASONAL) == (other in _SEASONAL) and other != "water"
            links.append(_link(say(title), uid(other, chosen()), keep_time=suits))
    twin = ("English", uid(board, "en")) if chosen() == "ja" else ("日本語", uid(board, "ja"))
    return [*links, _link(*twin, keep_time=True)]


def _link(title: str, board_uid: str, *, keep_time: bool) -> DashboardLink:
    url = f"/d/{board_uid}"
    return DashboardLink(title, icon="dashboard", url=url, include_vars=True, keep_time=keep_time)


def row_link(title: str, board: str, when: str) -> dict[str, str]:
    """From a cell of a table to its row's pond."""
    url = f"/d/{uid(board, chosen())}?var-pond=${{__data.fields.pond}}&{when}"
    return {"title": title, "url": url}
