"""What a backup, a check and a repair cost, beside SQLite's own copy of the same whole store.

python -m benchmarks.backup [SAMPLES]
"""

import sqlite3
import sys
import time
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory

from tameike.site import load_site
from tameike.store import checking, open_store, packing, samples
from tameike_app.backups import back_up
from tameike_app.repair import repair
from tameike_gateway.ingest.clock import Now
from tameike_gateway.ingest.node_messages import Incoming, ingest
from tests.support import damage
from tests.support.load import pond_ids, rounds, write_site
from tests.support.ponds import JUNE_1

PONDS, AT_ONCE = pond_ids(10), 1000


def fill(site_file, data, count):
    site = load_site(write_site(site_file, PONDS))
    with open_store(data, create=True) as db:
        for message in rounds(PONDS, count // AT_ONCE // len(PONDS), AT_ONCE, JUNE_1, step=300):
            ingest(db, site, [Incoming(*message)], Now(JUNE_1))
        for pond in PONDS:
            packing.tidy(db, pond)
        return samples.count(db)


def timed(name, work):
    began = time.process_time()
    result = work()
    print(f"{name:44}{time.process_time() - began:6.2f} s of CPU")
    return result


def main(count=500_000):
    with TemporaryDirectory() as name:
        site, data = Path(name, "site.toml"), Path(name, "data")
        count, store = fill(site, data, count), checking.store_file(data)
        print(f"{count:,} simulated samples, {store.stat().st_size / 1e6:.0f} MB")
        with closing(sqlite3.connect(store)) as db:
            timed("SQLite's VACUUM INTO, unchecked", lambda: db.execute(f"VACUUM INTO '{name}/v'"))
        timed("Check", lambda: checking.damage(store))
        made = timed("Backup, read back and checked", lambda: back_up(site, data, f"{name}/b/"))
        pages = damage.pages_of(store)
        lost = (damage.middle(pages, "pack", kind).number for kind in ("internal", "overflow"))
        damage.spoil(store, 1, *lost)
        timed("Repair of three pages, with that backup", lambda: repair(data, made.file))
        with open_store(data) as db:
            print(f"{samples.count(db):,} samples after it")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
