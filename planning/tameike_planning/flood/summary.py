"""A flood in a few figures, as `tameike flood --json` gives them."""

from typing import Any

import numpy as np

from tameike.language import say
from tameike_planning.flood.hazard import Exposure
from tameike_planning.flood.model import Flood
from tameike_planning.flood.reader import Study

CAUTION = "Simulated, for screening. This is not an official hazard map."


def summarise(study: Study, flood: Flood, sites: list[Exposure]) -> dict[str, Any]:
    scenario = study.scenario
    return {
        "mass_error": flood.balance.error,
        "cells": scenario.ground_m.size,
        "duration_s": scenario.duration_s,
        "steps": flood.steps,
        "max_depth_m": float(np.nanmax(flood.max_depth_m)),
        "max_speed_ms": float(np.nanmax(flood.max_speed_ms)),
        "max_power_w": float(np.nanmax(flood.power_w)),
        "flooded_m2": float(np.isfinite(flood.arrival_s).sum() * np.prod(scenario.cell_m)),
        "volumes_m3": flood.balance._asdict(),
        "gauges": [
            {
                "name": name,
                "max_depth_m": float(flood.max_depth_m[place]),
                "max_speed_ms": float(flood.max_speed_ms[place]),
                "arrival_s": None if np.isnan(time_s := flood.arrival_s[place]) else float(time_s),
            }
            for name, place in scenario.gauges.items()
        ],
        "sites": [site._asdict() for site in sites],
        "notes": [*study.notes, say(CAUTION)],
    }
