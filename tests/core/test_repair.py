"""Real pages of every kind are damaged, and the repaired store is compared with the whole one."""

import gzip
import random
import re
import shutil
import sqlite3
from contextlib import closing, nullcontext
from datetime import datetime
from pathlib import Path
from types import SimpleNamespace

import pytest

from tameike.site import load_site
from tameike.store import checking, open_store, packing, samples
from tameike.store.database import FILE_NAME
from tameike.store.lock import only_one
from tameike.store.salvage.rows import salvage
from tameike_app.repair import repair, with_repairs
from tests.support import damage
from tests.support.damage import middle, overwrite, pages_of, rows_of, spoil
from tests.support.ponds import JUNE_1, deliver, steady
from tests.support.programs import tameike

RELEASE = Path(__file__).parent / "release_6b3338c"
SAMPLE_INDEX = "sqlite_autoindex_sample_2"


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    path = damage.fill(folder := tmp_path_factory.mktemp("whole"))
    site = folder / "site.toml"
    return SimpleNamespace(path=path, site=site, pages=pages_of(path), rows=rows_of(path))


@pytest.fixture
def store(whole, tmp_path):
    return Path(shutil.copy(whole.path, tmp_path))


def lost_rows(whole, store):
    """By table. No row may have been changed or made up, but for the marks to compute again."""
    now = rows_of(store)
    now["setting"] = {row for row in now["setting"] if not row[0].startswith("basis/")}
    now["stream"] = {row[:2] for row in now["stream"]}  # the rest of a lost one may not be known
    then = whole.rows | {"stream": {row[:2] for row in whole.rows["stream"]}}
    assert {name for name, rows in now.items() if rows - then[name]} == set()
    return {name: lost for name, rows in then.items() if (lost := rows - now[name])}


def is_in_a_gap(row, gaps):
    return any(g.pond == row[0] and (g.after or 0) < row[1] < (g.before or 2**40) for g in gaps)


def first_free_page(store):
    return int.from_bytes(store.read_bytes()[32:36])


HARMLESS = {
    "magic": lambda store, _: overwrite(store, 0, b"xx"),
    "header": lambda store, _: overwrite(store, 0, random.Random(1).randbytes(100)),
    "first page": lambda store, _: spoil(store, 1),
    "schema leaf": lambda store, pages: spoil(store, middle(pages, "sqlite_master", "leaf").number),
    "whole schema": lambda store, pages: spoil(
        store, *(page.number for page in pages if page.tree == "sqlite_master"), seed=2
    ),
    "schema text": lambda store, _: store.write_bytes(
        store.read_bytes().replace(b"CREATE TABLE reading", b"CREATE T\xffBLE reading")
    ),
    "index leaf": lambda store, pages: spoil(store, middle(pages, SAMPLE_INDEX, "leaf").number),
    "index interior": lambda store, pages: spoil(
        store, middle(pages, SAMPLE_INDEX, "internal").number, seed=3
    ),
    "table interior": lambda store, pages: spoil(
        store, middle(pages, "set_aside", "internal").number
    ),
    "freelist": lambda store, _: spoil(store, first_free_page(store), seed=4),
}


@pytest.mark.parametrize("place", HARMLESS)
def test_damage_to_a_page_that_holds_no_row_loses_none(whole, store, place):
    HARMLESS[place](store, whole.pages)
    damaged = store.read_bytes()
    result = repair(store.parent)
    assert (lost_rows(whole, store), result.gaps, result.lost) == ({}, [], [])
    assert result.kept.read_bytes() == damaged
    assert repair(store.parent).damage is None


@pytest.mark.parametrize(("kind", "seed"), [("leaf", None), ("leaf", 1), ("internal", 2)])
def test_a_page_of_samples_costs_its_own_rows_and_each_is_told(whole, store, kind, seed):
    spoil(store, (page := middle(whole.pages, "sample", kind)).number, seed=seed)
    result, lost = repair(store.parent), lost_rows(whole, store)
    assert (list(lost), len(lost["sample"])) == (["sample"], page.cells)
    assert result.lost == [("sample", page.cells, False)]
    assert {r for r in whole.rows["sample"] if is_in_a_gap(r, result.gaps)} == lost["sample"]
    assert result.to_recompute == sorted({row[0] for row in lost["sample"]})


def test_samples_are_still_placed_in_time_when_their_index_is_lost_too(whole, store):
    index = [page.number for page in whole.pages if page.tree == SAMPLE_INDEX]
    spoil(store, middle(whole.pages, "sample", "leaf").number, *index)
    result, lost = repair(store.parent), lost_rows(whole, store)
    assert result.lost == [("sample", 0, True)]
    assert {r for r in whole.rows["sample"] if is_in_a_gap(r, result.gaps)} == lost["sample"]


def test_an_overflow_page_costs_one_row(whole, store):
    spoil(store, middle(whole.pages, "set_aside", "overflow").number, seed=5)
    assert repair(store.parent).lost == [("set_aside", 1, False)]
    assert {name: len(rows) for name, rows in lost_rows(whole, store).items()} == {"set_aside": 1}


def test_an_index_that_is_sound_in_itself_but_disagrees_with_its_table_is_found(whole, store):
    """As when the card drops one write. A quick check passes it."""
    page, size = middle(whole.pages, SAMPLE_INDEX, "leaf"), damage.page_size(store)
    at = store.read_bytes().index(b"east", (page.number - 1) * size + size // 2)
    overwrite(store, at, b"f")
    with closing(sqlite3.connect(store)) as db:
        assert db.execute("PRAGMA quick_check").fetchone() == ("ok",)
    assert "index" in repair(store.parent).damage
    assert lost_rows(whole, store) == {}


@pytest.mark.parametrize("seed", range(4))
def test_bad_sectors_anywhere_invent_nothing_and_hide_no_loss(whole, store, seed):
    chance, size = random.Random(seed), store.stat().st_size
    for _ in range(8):
        noise = chance.choice([bytes(4096), b"\xff" * 4096, chance.randbytes(4096)])
        overwrite(store, chance.randrange(size // 4096) * 4096, noise)
    result, lost = repair(store.parent), lost_rows(whole, store)
    told = {one.table: one for one in result.lost}
    for table in {"sample", "set_aside"} & lost.keys():
        assert told[table].perhaps_more or told[table].rows == len(lost[table])
    untold = [row for row in lost.get("sample", ()) if not is_in_a_gap(row, result.gaps)]
    assert not untold or "There may be other gaps" in result.summary
    assert sum(map(len, lost.values())) < 8 * 4096 / 15  # no row is smaller


def test_a_row_that_runs_into_a_bad_sector_is_given_up_rather_than_kept_wrong(whole, store):
    page, size = middle(whole.pages, "sample", "leaf"), damage.page_size(store)
    overwrite(store, page.number * size - 512, bytes(512))
    repair(store.parent)
    assert 0 < len(lost_rows(whole, store)["sample"]) < page.cells


def test_a_file_cut_short_keeps_what_is_left(whole, store):
    last = middle(whole.pages, "sample", "leaf").number
    store.write_bytes(store.read_bytes()[: last * damage.page_size(store) + 5])
    beyond = [page for page in whole.pages if page.tree == "sample" and page.number > last]
    result, lost = repair(store.parent), lost_rows(whole, store)
    assert len(lost["sample"]) == sum(page.cells for page in beyond) > 0
    assert all(is_in_a_gap(row, result.gaps) for row in lost["sample"])


def test_what_was_only_in_the_log_at_a_power_cut_is_saved(whole, store, tmp_path):
    (cut := tmp_path / "cut").mkdir()
    with open_store(tmp_path) as db:
        deliver(db, load_site(whole.site), *steady(JUNE_1 + 10**6, 5, first_seq=900), pond="east")
        shutil.copy(f"{store}-wal", cut)
    with (cut / f"{FILE_NAME}-wal").open("ab") as log:
        log.write(bytes(3000))  # a torn commit
    shutil.copy(whole.path, cut)
    with salvage(cut / FILE_NAME, tmp_path / "saved", lambda: None) as saved:
        assert not saved.holes
    assert rows_of(tmp_path / "saved") == rows_of(store) != whole.rows


@pytest.mark.parametrize("trees", [["stream"], ["stream", "sqlite_autoindex_stream_1"]])
def test_samples_outlive_the_names_of_their_nodes_which_carry_on(whole, store, trees):
    export = ["export", whole.site, "--data", store.parent, "--pond", "east"]
    before = tameike(*export).csv
    spoil(store, *(middle(whole.pages, tree, "leaf").number for tree in trees))
    repair(store.parent)
    assert tameike("recompute", whole.site, "--data", store.parent).status == 0
    assert tameike(*export).csv == before
    with open_store(store.parent) as db:  # a new stream must not take a lost one's number
        deliver(db, load_site(whole.site), *steady(JUNE_1 + 10**6, 3), pond="east", stream="new")
    assert len(tameike(*export).csv) == len(before) + 3


def test_a_small_table_that_is_lost_with_its_index_comes_from_the_backup(whole, store, tmp_path):
    tameike("backup", whole.site, "--data", tmp_path, "--out", tmp_path / "copy")
    spoil(
        store, *(page.number for page in whole.pages if re.match(r"stream|.*x_stream", page.tree))
    )
    repair(tmp_path, tmp_path / "copy")
    assert rows_of(store) == whole.rows


def test_lost_readings_are_computed_again(whole, store):
    export = ["export", whole.site, "--data", store.parent, "--pond", "east"]
    before = tameike(*export).csv
    spoil(store, *(middle(whole.pages, tree, "leaf").number for tree in ("reading", "change")))
    said = tameike("repair", "--data", store.parent).out
    assert "Nothing is lost" in said
    assert "east, west will be computed again" in said
    assert len(tameike(*export).csv) < len(before)
    assert tameike("recompute", whole.site, "--data", store.parent).status == 0
    assert tameike(*export).csv == before


def test_lost_rows_come_back_from_a_backup_and_newer_ones_stay(whole, store, tmp_path):
    tameike("backup", whole.site, "--data", tmp_path, "--out", f"{tmp_path}/backups/")
    with open_store(tmp_path) as db:
        deliver(db, load_site(whole.site), *steady(JUNE_1 + 10**6, 5, first_seq=900), pond="west")
    before = rows_of(store)
    spoil(store, (page := middle(pages_of(store), "sample", "leaf")).number)
    result = repair(tmp_path)
    assert (rows_of(store), result.gaps) == (before, [])
    assert f"taken from a backup: {page.cells}." in result.kept.with_suffix(".txt").read_text()


@pytest.fixture(scope="module")
def packed(tmp_path_factory):
    """The store, and its backups from before and after it was packed."""
    path = damage.fill(folder := tmp_path_factory.mktemp("packed"), 620)
    more = [folder / "site.toml", "--data", path.parent, "--out"]
    tameike("backup", *more, folder / "as rows")
    with open_store(path.parent) as db:
        assert [len(packing.pack_pond(db, pond)) for pond in damage.PONDS] == [2, 2]
    tameike("backup", *more, folder / "as packs")
    return path


def samples_in(store):
    with open_store(store.parent) as db:
        return {
            (pond, *one) for pond in damage.PONDS for one in samples.between(db, pond, 0, 2**40)
        }


@pytest.mark.parametrize("also", ["", "sqlite_autoindex_pack_1", "pack_stream"])
def test_a_page_of_a_pack_costs_that_pack_and_its_times_are_told(packed, tmp_path, also):
    store, pages = Path(shutil.copy(packed, tmp_path)), pages_of(packed)
    others = [page.number for page in pages if page.tree == also]
    spoil(store, middle(pages, "pack", "overflow").number, *others)
    result, before = repair(tmp_path), samples_in(packed)
    lost = before - samples_in(store)
    assert {row for row in before if is_in_a_gap(row, result.gaps)} == lost
    assert len(lost) == 264  # the 22 whole hours that it takes to reach 256
    assert result.lost == [("sample", 0, True) if also == "pack_stream" else ("sample", 264, False)]


@pytest.mark.parametrize("backup", ["as rows", "as packs"])
def test_one_wrong_bit_in_a_pack_is_found_and_made_good_from_a_backup(packed, tmp_path, backup):
    store = Path(shutil.copy(packed, tmp_path))
    at = middle(pages_of(store), "pack", "overflow").number * damage.page_size(store) - 900
    overwrite(store, at, bytes([store.read_bytes()[at] ^ 1]))
    result = repair(tmp_path, packed.parents[1] / backup)
    assert (result.lost, result.gaps, samples_in(store)) == ([], [], samples_in(packed))


def test_packs_that_are_lost_with_all_their_indexes_are_still_told_or_made_good(packed, tmp_path):
    store, before = tmp_path / FILE_NAME, samples_in(packed)
    for backup in (None, packed.parents[1] / "as packs"):
        shutil.copy(packed, store)
        spoil(store, *(page.number for page in pages_of(packed) if "pack" in page.tree))
        result = repair(tmp_path, backup)
        lost = before - samples_in(store)
        assert len(lost) == (0 if backup else 4 * 264)
        assert {row for row in before if is_in_a_gap(row, result.gaps)} == lost


def test_a_table_that_somebody_added_is_saved_with_every_kind_of_value(store):
    numbers = [0, 1, None, 0.1, *(sign * 2**bits for sign in (1, -1) for bits in range(1, 63, 4))]
    sizes = [*range(0, 9000, 97), *range(220, 240), *range(980, 1010), *range(4050, 4070)]
    values = [*numbers, *("池" * (n // 3) + "x" * (n % 3) for n in sizes), b"", b"\0" * 5000]
    with closing(sqlite3.connect(store)) as db, db:
        db.execute('CREATE TABLE "my notes" (id INTEGER PRIMARY KEY, value)')
        db.execute("CREATE TABLE keyed (value, n INTEGER PRIMARY KEY) WITHOUT ROWID")
        db.executemany('INSERT INTO "my notes" VALUES (?, ?)', enumerate(values, -5))
        db.executemany("INSERT INTO keyed VALUES (?2, ?1)", enumerate(values))
    before = rows_of(store)
    overwrite(store, 0, b"xx")
    assert repair(store.parent).lost == []
    assert rows_of(store) == before


@pytest.mark.parametrize(
    ("place", "upgraded"), [("index leaf", False), ("whole schema", False), ("whole schema", True)]
)
def test_a_released_store_is_repaired_before_or_after_its_upgrade(tmp_path, place, upgraded):
    contents = []
    for name in ("whole", "damaged"):
        (data := tmp_path / name).mkdir()
        store = data / FILE_NAME
        store.write_bytes(gzip.decompress((RELEASE / f"{FILE_NAME}.gz").read_bytes()))
        if name == "damaged":
            with open_store(data) if upgraded else nullcontext():
                pass
            HARMLESS[place](store, pages_of(store))
            assert repair(data).lost == []
        with open_store(data):
            contents.append(rows_of(store))
    assert contents[0] == contents[1]
    assert all(contents[0][table] for table in ("sample", "day", "evidence", "alert"))


def test_damage_that_would_stop_an_upgrade_stops_no_start(tmp_path):
    def start():
        with open_store(tmp_path) as db:
            counts.append(samples.count(db))

    counts, store = [], tmp_path / FILE_NAME
    store.write_bytes(gzip.decompress((RELEASE / f"{FILE_NAME}.gz").read_bytes()))
    spoil(store, (page := middle(pages_of(store), "sample", "leaf")).number)
    with_repairs(tmp_path, start)
    assert counts == [324 - page.cells]


def test_the_command_gives_each_gap_in_json(whole, store):
    spoil(store, middle(whole.pages, "sample", "leaf").number)
    [gap] = tameike("repair", "--data", store.parent, "--json").json["gaps"]
    times = [row[1] for row in lost_rows(whole, store)["sample"]]
    after, before = (datetime.fromisoformat(gap[end]).timestamp() for end in ("after", "before"))
    assert (after, before) == (min(times) - damage.STEP_S, max(times) + damage.STEP_S)


def test_a_store_in_use_is_left_alone(whole, store):
    HARMLESS["index leaf"](store, whole.pages)
    with only_one(store.parent, "gateway"):
        assert "in use" in tameike("repair", "--data", store.parent).err
    with open_store(store.parent):
        assert "in use" in tameike("repair", "--data", store.parent).err
    assert checking.damage(store)
    assert list(store.parent.glob("damaged*")) == []


def test_a_file_that_never_was_a_store_is_left_alone(tmp_path):
    (tmp_path / FILE_NAME).write_bytes(content := random.Random(1).randbytes(100_000))
    assert "nothing that can be read" in tameike("repair", "--data", tmp_path).err
    assert (tmp_path / FILE_NAME).read_bytes() == content
    assert list(tmp_path.glob(".tameike-*")) == []
