"""The fault table: every single fault, in every weather, on both simulated ponds.

    python -m benchmarks.faults [WORD ...]

With words, it runs and prints only the cells that have them all. Otherwise it prints the cells that
fail, and runs those that reach the reserve again with a float switch. tests/support/fault_table.py
has the faults, the weather and the three rules.
"""

import sys
from concurrent.futures import ProcessPoolExecutor

from tests.support.fault_table import CELLS, SITE, WEATHER, healthy, outcome


def row(cell, found):
    told = f"{', '.join(found.told)} after {found.told_h:.1f} h" if found.told else "nobody told"
    return (
        f"{' '.join(found.failures) or 'ok':13} {cell.pond}, {cell.weather}: {cell.part} "
        f"{cell.wrong}{' (float switch)' * cell.float_switch}: lost {found.lost_days:.2f} d, "
        f"short {found.short_h} h, reserve {found.reserve_days:.2f} d; {told}"
    )


def main(words):
    cells = [cell for cell in CELLS if all(word in " ".join(cell[:4]) for word in words)]
    with ProcessPoolExecutor(2) as pool:
        table = dict(zip(cells, pool.map(outcome, cells, chunksize=6), strict=True))
        again = [c._replace(float_switch=True) for c in cells if "reserve" in table[c].failures]
        floated = dict(zip(again, pool.map(outcome, again), strict=True))
    for cell, found in [*table.items(), *floated.items()]:
        if words or found.failures or cell in floated:
            print(row(cell, found))
    print(f"{sum(not found.failures for found in table.values())} of {len(table)} cells pass.")
    for pond in [] if words else SITE.ponds:
        for weather in WEATHER:
            print(f"Healthy {pond}, {weather}:", *healthy(pond, weather)[1].rung or ["no alert"])


if __name__ == "__main__":
    main(sys.argv[1:])
