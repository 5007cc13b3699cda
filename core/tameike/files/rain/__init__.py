"""Rain records, from the Japan Meteorological Agency's downloads or from any table."""

from tameike.files.rain.reader import read_rain
from tameike.files.rain.record import DailyRain, RainRecord

__all__ = ["DailyRain", "RainRecord", "read_rain"]
