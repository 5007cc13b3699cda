"""The pieces of InfluxQL that the panels share. Grafana fills in whatever starts with $."""

from tameike.records.alerts.model import SYSTEM
from tameike.records.flags import SPOILED_BY
from tameike.site.cadence import USUAL_GAP_S

SOURCE_TYPE, SOURCE_UID = "influxdb", "tameike-influxdb"

# With a format named, the data source does not guess at one from the slashes in the query.
POND = "pond = ${pond:singlequote}"
IN_RANGE = f"{POND} AND $timeFilter"
# "Now" is the end of the time range, so that a dashboard can be turned back to any moment.
NOW = f"time > ${{__to}}ms - {USUAL_GAP_S}s AND time <= ${{__to}}ms"
TODAY = "time > ${__to}ms - 1d AND time <= ${__to}ms"
OVERLAPS = "time <= ${__to}ms AND end_ms >= ${__from}"
WAS_OPEN = "time <= ${__to}ms AND (end_ms >= ${__from} OR open = 1)"
OF_PONDS, OF_TAMEIKE = f"kind != '{SYSTEM}'", f"kind = '{SYSTEM}'"
ASKS, WARNS = "severity = 'question'", "severity != 'question'"
QUIET_MINUTES = 5  # without a good beat, of which a gateway writes one a minute


def target(ref: str, query: str, alias: str | None = None) -> dict[str, object]:
    """A query as the data source stores it: series if it has an alias, otherwise a table."""
    shape = {"resultFormat": "time_series", "alias": alias} if alias else {"resultFormat": "table"}
    source = {"type": SOURCE_TYPE, "uid": SOURCE_UID}
    return {"refId": ref, "datasource": source, "rawQuery": True, "query": query, **shape}


def trusted(field: str) -> str:
    return f"(flags & {SPOILED_BY[field]}) = 0"


def newest(field: str) -> str:
    """What follows SELECT … to leave only the readings of a field that can count as current."""
    return f"FROM reading WHERE {trusted(field)} AND {NOW}"


def averaged(field: str, scale: str = "") -> str:
    return (
        f"SELECT mean({field}){scale} FROM reading WHERE {trusted(field)} AND {IN_RANGE}"
        " GROUP BY time($__interval) fill(null)"
    )


def daily(value: str, measurement: str = "day", only: str = "") -> str:
    """A row for every day, so that one without a value breaks the line."""
    where = f"{only} AND {IN_RANGE}" if only else IN_RANGE
    return f"SELECT {value} FROM {measurement} WHERE {where} GROUP BY time(1d) fill(null)"
