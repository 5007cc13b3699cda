"""The screening model as a plain loop written from the manual, to check and time ours against."""

import math
from datetime import date, timedelta


def season_rain(rain, year):
    return [rain.mm(date(year, 5, 30) + timedelta(days=n)) for n in range(111)]


def screen_one(capacity, height, catchment, paddy, seasons):
    """The intake class and the mean energy in kWh."""
    diameter = max(0.075, math.sqrt(4 * 15.7 * paddy * 10 / 0.85 / 86_400 / math.pi))
    pond = capacity, height, catchment, paddy, diameter
    results = [_season(*pond, rain, 15.7, 24, 0.0) for rain in seasons]
    safe = sum(not short for _, short in results) / len(seasons)
    found = "continuous" if safe >= 0.8 else "intermittent" if safe <= 0.2 else "either"
    if found != "continuous":
        results = [_season(*pond, rain, 5.5, 12, 0.8) for rain in seasons]
    return found, sum(kwh for kwh, _ in results) / len(seasons)


def _season(capacity, height, catchment, paddy, diameter, rain, duty, hours, effective):
    heads = 124.6 * 0.010**2 / diameter ** (1 / 3) * 4 * height / diameter + 1.5
    storage, kwh, short = capacity, 0.0, False
    for mm in rain:
        storage = min(capacity, storage + mm * catchment * 1000 * 0.66)
        need = max(0.0, duty - (effective * min(mm, 80) if mm >= 5 else 0.0)) * paddy * 10 / 0.85
        release = min(need, storage)
        short = short or release < need
        flow = release / (hours * 3600)
        speed = flow / (math.pi * diameter**2 / 4)
        head = (
            0.8 * height * math.sqrt((storage - release / 2) / capacity) - heads * speed**2 / 19.6
        )
        kwh += 9.8 * flow * max(head, 0.0) * 0.5 * hours
        storage -= release
    return kwh, short
