"""A Kalman filter's belief about a few numbers, which the power and water checks learn with."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Vector = NDArray[np.float64]


class Belief(NamedTuple):
    mean: Vector
    covariance: Vector

    def predict(self, features: Vector) -> tuple[float, float]:
        """A weighted sum of the numbers, and its variance."""
        return float(features @ self.mean), float(features @ self.covariance @ features)

    def seen(self, features: Vector, value: float, variance: float) -> "Belief":
        """After that sum was measured."""
        expected, doubt = self.predict(features)
        link = self.covariance @ features
        gain = link / (doubt + variance)
        return Belief(self.mean + gain * (value - expected), self.covariance - np.outer(gain, link))

    def moved(self, by: Vector | float, sd: Vector) -> "Belief":
        return Belief(self.mean + by, self.covariance + np.diag(sd**2))

    def faded(self, kept: Vector) -> "Belief":
        return Belief(self.mean * kept, self.covariance * np.outer(kept, kept))


def prior(mean: Vector, sd: Vector) -> Belief:
    return Belief(mean, np.diag(sd**2))
