"""The routes of `/api/v1`: for each, its path, its query, its rows and where they come from."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic

from msgspec import Struct, defstruct

from tameike.site import Pond
from tameike_app import listings
from tameike_app.listings import Listings, Page
from tameike_web.api.queries import OfAlerts, OfForecasts, OfReadings, Paged, Period, Query

_POND = "/api/v1/ponds/{pond}"


@dataclass(frozen=True)
class Resource(Generic[Query]):
    path: str
    summary: str
    query: type[Query]
    row: type[Struct]
    read: Callable[[Listings, Any, Query], Page]
    """Is given the pond that the path names, or None."""
    has_words: bool = False
    """Whether its rows may hold Japanese."""

    @property
    def name(self) -> str:
        """The key of its rows."""
        return self.path.rpartition("/")[2]

    @property
    def is_of_pond(self) -> bool:
        return self.path.startswith(_POND)

    def body(self) -> type[Struct]:
        """The type of a page of it as JSON. The rows come last."""
        about = [("pond", str), ("simulated", bool), ("replayed", bool)] if self.is_of_pond else []
        fields: list[Any] = [*about, ("next", str | None), (self.name, list[self.row])]  # type: ignore[name-defined]
        return defstruct(f"{'Pond' * self.is_of_pond}{self.name.title()}Page", fields)


def _ponds(source: Listings, _pond: None, query: Paged) -> Page:
    return source.ponds(query.limit, query.start)


def _readings(source: Listings, pond: Pond, query: OfReadings) -> Page:
    return source.readings(pond, query.wanted(source.site.timezone))


def _days(source: Listings, pond: Pond, query: Period) -> Page:
    return source.days(pond, query.wanted(source.site.timezone))


def _alerts(source: Listings, pond: Pond | None, query: OfAlerts) -> Page:
    return source.alerts(pond, query.wanted(source.site.timezone), only_open=query.open)


def _forecasts(source: Listings, pond: Pond, query: OfForecasts) -> Page:
    return source.forecasts(pond, query.wanted(source.site.timezone), only_latest=query.latest)


def _logbook(source: Listings, pond: Pond, query: Period) -> Page:
    return source.logbook(pond, query.wanted(source.site.timezone))


RESOURCES: tuple[Resource[Any], ...] = (
    Resource(
        "/api/v1/ponds",
        "Each pond, and how it stands now",
        Paged,
        listings.PondRow,
        _ponds,
        has_words=True,
    ),
    Resource(
        "/api/v1/alerts",
        "The alerts of all ponds, and of Tameike itself",
        OfAlerts,
        listings.AlertRow,
        _alerts,
        has_words=True,
    ),
    Resource(f"{_POND}/readings", "A pond's readings", OfReadings, listings.ReadingRow, _readings),
    Resource(f"{_POND}/days", "A pond's days, beside the model's", Period, listings.DayRow, _days),
    Resource(
        f"{_POND}/alerts", "A pond's alerts", OfAlerts, listings.AlertRow, _alerts, has_words=True
    ),
    Resource(
        f"{_POND}/forecasts",
        "A pond's forecasts, with a row for each day ahead",
        OfForecasts,
        listings.ForecastDay,
        _forecasts,
    ),
    Resource(
        f"{_POND}/logbook",
        "A pond's notes, staff readings and planned stops",
        Period,
        listings.LogbookEntry,
        _logbook,
        has_words=True,
    ),
)
