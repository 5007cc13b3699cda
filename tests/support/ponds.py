"""The paper's ponds, and messages for them."""

import json
from datetime import date
from pathlib import Path

from tameike.site.days import days_between
from tameike.store import inbox, open_store, readings
from tameike_gateway.ingest.clock import Now
from tameike_gateway.ingest.node_messages import Incoming, ingest
from tameike_simulator import scenario
from tameike_simulator.weather import generated_rain

SITE_FILE = Path(str(scenario.SITE_FILE))
JUNE_1 = 1_780_239_600  # 2026-06-01 00:00 in Japan
GOOD = {"pond_kpa": 170.2, "air_kpa": 101.3, "channel_m": 0.224, "power_w": 2410}
SMALLEST_SITE = """[[pond]]
id = "p"
capacity_m3 = 10000
dam_height_m = 5
catchment_km2 = 0.1
paddy_ha = 2
"""


def write_rain(path, first_year, last_year, seed=1):
    """A file of generated daily rain."""
    rain_mm, days = (
        generated_rain(seed),
        days_between(date(first_year, 1, 1), date(last_year, 12, 31)),
    )
    path.write_text("date,rain_mm\n" + "".join(f"{day},{rain_mm(day)}\n" for day in days))
    return path


def topic(pond="nanatani", node="n1", end="up"):
    return f"tameike/v1/{pond}/{node}/{end}"


def payload(*samples, stream="s1", **more):
    return json.dumps({"stream": stream, "samples": samples, **more}).encode()


def deliver(db, site, *samples, pond="nanatani", node="n1", now=None, **more):
    """Pass one message through the gateway's checks, and return its acknowledgements."""
    times = [
        s["t"]
        for s in samples
        if isinstance(s, dict) and type(s.get("t")) is int and s["t"] < 2**32
    ]
    now = now or max([JUNE_1, *times])
    message = Incoming(topic(pond, node), payload(*samples, **more))
    return [json.loads(body) for _, body in ingest(db, site, [message], Now(now))]


def steady(start, count, step=300, first_seq=0, **values):
    return [{"seq": first_seq + n, "t": start + n * step, **(values or GOOD)} for n in range(count)]


def rows(db, pond="nanatani"):
    return list(readings.between(db, pond))


def rows_in(tmp_path, pond="nanatani"):
    """From the store that another process writes."""
    with open_store(tmp_path / "data") as db:
        return rows(db, pond)


def stored_count(db):
    return inbox.counts(db)["stored"]
