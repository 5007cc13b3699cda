"""What a pond is measured with, judging by what has come in."""

from typing import NamedTuple

from tameike.site import Pond
from tameike.store import readings
from tameike.store.database import Database

_RECENT = 60


class Equipment(NamedTuple):
    level: bool
    flow: bool
    """A flow meter, or a channel gauge with its rating."""
    meter: bool
    turbine: bool
    """Whether there is any energy to speak of: a level alone says nothing of it."""

    @property
    def lacks_flow_gauge(self) -> bool:
        return self.turbine and self.meter and not self.flow


def equipment(db: Database, pond: Pond) -> Equipment:
    """From the daily rows, and the newest readings, which those may not have reached yet."""
    level, flow, meter = db.execute(
        "SELECT count(start_storage_m3), count(release_m3), count(energy_kwh) FROM day"
        " WHERE pond = ?",
        (pond.id,),
    ).fetchone()
    for reading in readings.newest_with_values(db, pond.id, readings.END_OF_TIME, _RECENT):
        level = level or reading.depth_m is not None or reading.level_m is not None
        flow = flow or reading.flow_m3s is not None
        meter = meter or reading.power_w is not None
    turbine = pond.has_turbine and bool(flow or meter or not level)
    return Equipment(bool(level), bool(flow), bool(meter), turbine)
