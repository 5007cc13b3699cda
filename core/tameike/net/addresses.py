"""Check an address that a person has typed."""

from urllib.parse import urlsplit


def is_web_address(url: str) -> bool:
    """By HTTP or HTTPS, with a host, and with a port that can be one."""
    try:
        parts = urlsplit(url)
        return parts.scheme in ("http", "https") and bool(parts.hostname) and parts.port != 0
    except ValueError:
        return False
