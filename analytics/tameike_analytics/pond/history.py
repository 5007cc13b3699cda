"""A pond's measured days as arrays, with what they imply about its inflow."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from tameike.records.day import COMPLETE, Day
from tameike.site import Pond
from tameike.site.days import days_between
from tameike_analytics.pond import balance
from tameike_analytics.pond.pond_arrays import Floats, PondArrays, full_m3

Mask = NDArray[np.bool_]

NEAR_FULL = 0.98
"""Of the full pond: above it the spillway may be taking water that nobody measures."""
_SPIKE = 0.03  # of capacity: a level so far outside both its neighbours may be mistyped


@dataclass(frozen=True)
class History:
    """A value for every day from the first to the last; NaN where it was not measured whole."""

    days: list[date]
    energy_kwh: Floats
    expected_kwh: Floats
    release_m3: Floats
    rain_mm: Floats
    other_release_m3: Floats
    inflow_m3: Floats
    """Where it is measured."""
    start_m3: Floats
    end_m3: Floats
    full_m3: Floats

    @classmethod
    def of(cls, pond: Pond, rows: Sequence[Day], end_storage_m3: float | None = None) -> "History":
        days = days_between(rows[0].day, rows[-1].day) if rows else []
        table = np.full((len(days) + 1, 7), np.nan)
        for row in rows:
            gauged = row.expected_coverage >= COMPLETE
            rain_is_whole = row.rain_source != "gauge" or row.gauge_coverage >= COMPLETE
            table[(row.day - days[0]).days] = (  # numpy stores None as NaN
                row.energy_kwh if row.energy_coverage >= COMPLETE else None,
                row.expected_kwh if gauged else None,
                row.release_m3 if gauged else None,
                row.rain_mm if rain_is_whole else None,
                row.other_release_m3 or 0,
                row.inflow_m3 if gauged else None,
                row.start_storage_m3,
            )
        table[-1, -1] = end_storage_m3
        storage_m3 = _without_spikes(table[:, -1], _SPIKE * pond.capacity_m3)
        energy, expected, release, rain, other, inflow = table[:-1, :-1].T
        ends = storage_m3[:-1], storage_m3[1:], full_m3(pond, days)
        return cls(days, energy, expected, release, rain, other, inflow, *ends)

    def gain_m3(self, pond: Pond) -> Floats:
        """The rise in storage, beyond the site file's base flow, evaporation and seepage."""
        arrays, none = PondArrays.of([pond]), np.zeros(1)
        base_m3 = balance.supply(arrays, none, none)[0]
        idle = balance.route(arrays, np.nan_to_num(self.start_m3), base_m3, none, none + np.inf)
        return np.where(np.isnan(self.start_m3), np.nan, self.end_m3 - idle.storage_m3)

    @property
    def fullness(self) -> Floats:
        """The higher of each day's two ends, as a share of the full pond."""
        return np.maximum(self.start_m3, self.end_m3) / self.full_m3


def implied_inflow_m3(pond: Pond, rows: Sequence[Day]) -> Floats:
    """The measured runoff, or else what closes the balance, from the first row to the last.

    It is NaN where the day may have spilled, or its rain is not known.
    """
    past = History.of(pond, rows)
    closing_m3 = past.gain_m3(pond) + past.release_m3 + past.other_release_m3
    implied_m3 = np.where(past.fullness < NEAR_FULL, closing_m3, np.nan)
    measured_m3 = past.inflow_m3 - 86_400 * pond.base_flow_m3s
    inflow_m3 = np.where(np.isnan(measured_m3), implied_m3, measured_m3)
    return np.where(np.isnan(past.rain_mm), np.nan, inflow_m3)


def _without_spikes(storage_m3: Floats, spike_m3: float) -> Floats:
    """A flood too may stand over both its neighbours, but it leaves the pond higher."""
    if len(storage_m3) < 3:
        return storage_m3
    before, own, after = sliding_window_view(storage_m3, 3).T
    outside_m3 = np.maximum(own - np.maximum(before, after), np.minimum(before, after) - own)
    is_spike = outside_m3 > spike_m3 + np.abs(after - before)
    return np.where(np.pad(is_spike, 1), np.nan, storage_m3)
