"""The site file: a district's ponds and their fittings."""

from tameike.site.model import Calibration, Pipe, Pond, PressureGauge, Site
from tameike.site.reader import load_site

__all__ = ["Calibration", "Pipe", "Pond", "PressureGauge", "Site", "load_site"]
