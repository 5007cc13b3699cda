"""Flood cases whose answers are known from theory or experiment, for tests and the benchmark."""

import csv
from math import sqrt

import numpy as np
import rasterio
from scipy.optimize import brentq

from tameike_planning.flood.model import simulate
from tameike_planning.flood.scenario import Scenario, Series
from tests.support.valleys import write_grid

G = 9.8
SILL_GAUGES_M = {"G4": 19.5, "G10": 25.5, "G13": 28.5, "G20": 35.5}


def steady(rate, end_s=1e9):
    return Series(np.array([0.0, end_s]), np.full(2, float(rate)))


def cells(*places):
    return tuple(np.array(places).T)


def rough_ground(shape=(30, 40), relief_m=6.0):
    return 100 + relief_m * np.random.default_rng(7).random(shape)


def write_raster(path, values, cell_m=10.0, corner=(-20_000.0, 50_000.0), crs="EPSG:6670"):
    transform = rasterio.Affine(cell_m, 0, corner[0], 0, -cell_m, corner[1])
    write_grid(path, values, transform, crs, "float64")


def read_raster(path):
    with rasterio.open(path) as source:
        return source.read(1)


def dam_break_depth_m(speed_ms, upstream_m, downstream_m):
    """At x / t from the dam: Ritter's solution on a dry bed, Stoker's on a wet one."""
    wave = sqrt(G * upstream_m)
    fan_m = np.clip((2 * wave - speed_ms) / 3, 0, wave) ** 2 / G
    if downstream_m == 0:
        return fan_m

    def behind_bore_ms(depth_m):
        return (depth_m - downstream_m) * sqrt(G / 2 * (1 / depth_m + 1 / downstream_m))

    middle_m = brentq(
        lambda h: 2 * (wave - sqrt(G * h)) - behind_bore_ms(h), downstream_m, upstream_m
    )
    bore_ms = middle_m * behind_bore_ms(middle_m) / (middle_m - downstream_m)
    return np.where(speed_ms > bore_ms, downstream_m, np.maximum(fan_m, middle_m))


def dam_break_error(count, downstream_m):
    """Relative L1 error in depth, 6 s after 1 m of water is let go in a 100 m channel."""
    cell_m = 100 / count
    x_m = (np.arange(count) + 0.5) * cell_m - 50
    depth_m = np.where(x_m < 0, 1.0, downstream_m)[None]
    flood = simulate(Scenario(np.zeros((1, count)), (cell_m, cell_m), 6, depth_m, 0.0, "closed"))
    exact_m = dam_break_depth_m(x_m / 6, 1.0, downstream_m)
    return np.abs(flood.final_depth_m[0] - exact_m).sum() / exact_m.sum()


def sill_errors_m(folder, cell_m=0.05):
    """RMS error in depth at each gauge of the CADAM triangular-sill experiment."""
    x_m = (np.arange(round(38 / cell_m)) + 0.5) * cell_m
    bed_m = np.maximum(0.4 * (1 - np.abs(x_m - 28.5) / 3), 0)
    depth_m = np.where(x_m <= 15.5, 0.75, np.maximum(0.15 - bed_m, 0) * (x_m > 28.5))
    gauges = {name: (0, round(at_m / cell_m)) for name, at_m in SILL_GAUGES_M.items()}
    flood = simulate(
        Scenario(
            bed_m[None], (cell_m, cell_m), 40, depth_m[None], 0.0125, "closed",
            gauge_step_s=0.1, gauges=gauges,
        )
    )  # fmt: skip
    errors_m = {}
    for name in gauges:
        with (folder / f"{name}_Experimental.csv").open(encoding="utf-8-sig") as file:
            measured = np.array([row[:2] for row in list(csv.reader(file))[1:] if any(row)], float)
        ours = np.array([(one.time_s, one.depth_m) for one in flood.readings if one.gauge == name])
        misfit_m = np.interp(measured[:, 0], *ours.T) - measured[:, 1]
        errors_m[name] = sqrt(np.mean(misfit_m**2))
    return errors_m
