"""A pond's shape: storage, depth and surface area from one another."""

from dataclasses import dataclass
from functools import cached_property
from typing import Generic

import numpy as np
from numpy.typing import NDArray

from tameike.physics.hydraulics import Number


@dataclass(frozen=True)
class PowerBasin(Generic[Number]):
    """The storage curve V = capacity × (depth / full depth)^n, for a depth of 0 or more.

    With arrays for figures it is many ponds at once.
    """

    capacity_m3: Number
    full_depth_m: Number
    exponent: Number

    def storage_m3(self, depth_m: Number) -> Number:
        filled: Number = (depth_m / self.full_depth_m) ** self.exponent
        return self.capacity_m3 * filled

    def depth_m(self, storage_m3: Number) -> Number:
        risen: Number = (storage_m3 / self.capacity_m3) ** (1.0 / self.exponent)
        return self.full_depth_m * risen

    def area_m2(self, depth_m: Number) -> Number:
        """The curve's slope dV/dh."""
        spread: Number = (depth_m / self.full_depth_m) ** (self.exponent - 1.0)
        return self.exponent * self.capacity_m3 / self.full_depth_m * spread


@dataclass(frozen=True)
class SurveyedBasin:
    """Area runs straight between the surveyed levels, and the walls stand upright above the last.

    Each method takes a float or an array.
    """

    depths_m: tuple[float, ...]
    """Rising from 0."""
    areas_m2: tuple[float, ...]

    @cached_property
    def _layers(self) -> NDArray[np.float64]:
        """Rows of each layer's floor: its depth, area, widening per metre, and storage below."""
        depths, areas = np.array(self.depths_m), np.array(self.areas_m2)
        widening = np.append(np.diff(areas) / np.diff(depths), 0)
        below = np.append(0, np.cumsum((areas[1:] + areas[:-1]) / 2 * np.diff(depths)))
        return np.array([depths, areas, widening, below])

    def storage_m3(self, depth_m: Number) -> Number:
        floor, area, widening, below = self._layer(0, depth_m)
        rise = depth_m - floor
        storage: Number = below + rise * (area + widening * rise / 2)
        return storage

    def depth_m(self, storage_m3: Number) -> Number:
        floor, area, widening, below = self._layer(3, storage_m3)
        extra = storage_m3 - below
        # The quadratic's root, in the form that also holds where the walls are upright.
        depth: Number = floor + 2 * extra / (area + np.sqrt(area**2 + 2 * widening * extra) + 1e-30)
        return depth

    def area_m2(self, depth_m: Number) -> Number:
        floor, area, widening, _ = self._layer(0, depth_m)
        surface: Number = area + widening * (depth_m - floor)
        return surface

    def _layer(self, by_row: int, value: Number) -> NDArray[np.float64]:
        index = np.maximum(np.searchsorted(self._layers[by_row], value, side="right") - 1, 0)
        return self._layers[:, index]
