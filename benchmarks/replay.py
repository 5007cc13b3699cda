"""`tameike replay` on a simulated season, beside reading the same file with csv alone.

python -m benchmarks.replay
"""

import csv
import subprocess
import time
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from tameike.site import load_site
from tameike.site.days import iso_time
from tameike_simulator.weather import generated_rain
from tests.support.ponds import SITE_FILE
from tests.support.programs import TAMEIKE
from tests.support.trials import Trial

NAMES = ("pond_kpa", "air_kpa", "channel_m", "power_w", "energy_wh", "rain_mm", "battery_v")


def seconds(work):
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


if __name__ == "__main__":
    site = load_site(SITE_FILE)
    trial = Trial(site.pond("nanatani"), site.timezone, generated_rain(1), 2011, 1)
    rows = [
        [
            iso_time(sample.t, site.timezone),
            *(round(getattr(sample.values, name), 4) for name in NAMES),
        ]
        for sample in trial.run_to(trial.end).samples
    ]
    with TemporaryDirectory() as folder:
        file = Path(folder, "season.csv")
        file.write_text("\n".join(",".join(map(str, row)) for row in [["time", *NAMES], *rows]))
        command = [*TAMEIKE, "replay", SITE_FILE, "--pond", "nanatani", file]
        ours = median(
            seconds(lambda: subprocess.run(command, check=True, capture_output=True))
            for _ in range(3)
        )
        bare = seconds(lambda: list(csv.DictReader(file.read_text().splitlines())))
    print(f"{len(rows):,} samples: replay {ours:.1f} s; csv alone {bare:.2f} s")
