"""The analytics service: keep every pond's daily rows up to date."""

import logging
from pathlib import Path
from threading import Event

from tameike.site import Site
from tameike.store import Database, StoreError, open_store
from tameike_analytics.pond import daily

log = logging.getLogger(__name__)


def update_all(db: Database, site: Site) -> int:
    """Returns the number of days computed."""
    return sum(daily.update(db, pond, site.timezone) for pond in site.ponds.values())


def run_analytics(site: Site, data: Path, stop: Event, every_s: float = 5) -> None:
    """It follows the readings, not the calendar, so downtime and a wrong clock cost nothing."""
    problem = None
    with open_store(data, create=True) as db:
        while not stop.is_set():
            try:
                update_all(db, site)
                problem = None
            except StoreError as error:
                if str(error) != problem:
                    log.error("Analytics: cannot use the store: %s. Trying again.", error)
                problem = str(error)
            stop.wait(every_s)
