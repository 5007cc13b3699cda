"""The tank model beside three SuperflexPy stores on five hourly years, and a whole calibration.

    pip install superflexpy==1.3.3
    python -m benchmarks.runoff HOURLY_RAIN_AND_FLOW AREA_KM2

The calibration is the whole command, fitted to the file's first five years.
"""

import subprocess
import sys
import time
import timeit
from datetime import UTC
from pathlib import Path

from superflexpy.framework.unit import Unit
from superflexpy.implementation.elements.hbv import PowerReservoir
from superflexpy.implementation.numerical_approximators.implicit_euler import ImplicitEulerNumba
from superflexpy.implementation.root_finders.pegasus import PegasusNumba

from tameike.files.tables import Hints
from tameike.site.days import YEAR_H
from tameike_analytics.runoff.series import read_series
from tameike_analytics.runoff.tank import State, TankModel, simulate
from tests.support.programs import TAMEIKE


def superflex(rain_mm):
    solver = ImplicitEulerNumba(PegasusNumba())
    stores = [
        [PowerReservoir({"k": rate, "alpha": 1.0}, {"S0": 0.0}, solver, f"s{number}")]
        for number, rate in enumerate((0.026, 0.034, 0.0075))
    ]
    unit = Unit(stores, "river")
    unit.set_timestep(1.0)
    unit.set_input([rain_mm])

    def run():
        unit.reset_states()
        return unit.get_output()

    return run


def main(path, area_km2):
    series = read_series([Path(path)], UTC, None, Hints(), float(area_km2), gauged=True)
    forcing = series.forcing.part(slice(5 * YEAR_H))
    runs = superflex(forcing.rain_mm), lambda: simulate(TankModel(), forcing, State())
    peer, ours = (min(timeit.repeat(run, number=1, repeat=30)) for run in runs)
    print(f"SuperflexPy {peer * 1e3:.1f} ms, tameike {ours * 1e3:.2f} ms: {peer / ours:.0f} times")
    split = f"{series.start + 5 * YEAR_H * series.step:%Y-%m-%d}"
    started = time.perf_counter()
    command = ["runoff", "calibrate", path, "--area", area_km2, "--split", split]
    subprocess.run([*TAMEIKE, *command], check=True, stdout=subprocess.DEVNULL)
    print(f"calibration {time.perf_counter() - started:.1f} s")


if __name__ == "__main__":
    main(*sys.argv[1:])
