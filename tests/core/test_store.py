import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from tameike.language.errors import InputError
from tameike.store import inbox, open_store, transaction
from tameike.store.database import FILE_NAME, FORMAT


def opened(folder, **options):
    with open_store(folder, **options) as db:
        return db.execute("PRAGMA user_version").fetchone()[0]


def test_services_that_start_together_make_one_store(tmp_path):
    with ThreadPoolExecutor(6) as pool:
        assert set(pool.map(lambda _: opened(tmp_path / "new", create=True), range(6))) == {FORMAT}


def test_a_commit_is_synced_to_the_disk(db):
    assert db.execute("PRAGMA synchronous").fetchone() == (2,)


def test_a_failed_transaction_leaves_nothing(db):
    def fail():
        with transaction(db):
            inbox.count(db, {"stored": 1})
            raise KeyError

    with pytest.raises(KeyError):
        fail()
    assert inbox.counts(db)["stored"] == 0


def test_a_newer_format_is_refused(db, tmp_path):
    db.execute(f"PRAGMA user_version = {FORMAT + 1}")
    with pytest.raises(InputError, match="needs a newer Tameike"):
        opened(tmp_path / "data")


def test_a_file_that_is_no_store_is_left_as_it_is(tmp_path):
    path = tmp_path / FILE_NAME
    with closing(sqlite3.connect(path)) as other:
        other.execute("CREATE TABLE theirs (x)")
    for content in (path.read_bytes(), b"not a database" * 100):
        path.write_bytes(content)
        with pytest.raises(InputError, match="Tameike store"):
            opened(tmp_path, create=True)
        assert path.read_bytes() == content


def test_reading_a_mistyped_folder_creates_nothing(tmp_path):
    with pytest.raises(InputError, match="holds no store"):
        opened(tmp_path / "dta")
    assert list(tmp_path.iterdir()) == []
