"""Make a pond from as little as a register gives. The site file and the screening share this."""

import math
from datetime import date
from typing import Any

from tameike.intake import Intake
from tameike.site.model import Pipe, Pond

FULL_DEPTH_SHARE = 0.8
"""Of the dam's height; the rest is taken as freeboard and silt."""
_VALLEY_EXPONENT = 2


def complete_pond(given: dict[str, Any], intake: Intake, pipe: dict[str, Any]) -> Pond:
    """`given` and `pipe` hold checked values by their keys in the site file."""
    depth_m = given.get("full_depth_m") or FULL_DEPTH_SHARE * given["dam_height_m"]
    shape = {
        "full_depth_m": depth_m,
        "full_area_m2": _VALLEY_EXPONENT * given["capacity_m3"] / depth_m,
    }
    peak_m3s = intake.peak_flow_m3s(given["paddy_ha"])
    if intake.puddling:
        day = date(2001, *intake.puddling[0])
        peak_m3s *= 1 + intake.puddling_mm_on(day) / intake.in_mode("intermittent").duty_mm
    if "turbine" in given and given["turbine"].max_flow_m3s < math.inf:
        peak_m3s = given["turbine"].max_flow_m3s
    usual_pipe = {
        "length_m": 4 * given["dam_height_m"],
        # The bore that carries the peak flow at 1 m/s, and 75 mm at the least.
        "diameter_m": max(0.075, math.sqrt(4 * peak_m3s / math.pi)),
    }
    figures = shape | given | {"name": given.get("name") or given["id"]}
    return Pond(**figures, intake=intake, pipe=Pipe(**usual_pipe | pipe))
