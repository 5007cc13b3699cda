import pytest

from tameike.language import speaking
from tameike.language.errors import InputError
from tameike_app import logbook
from tameike_app.pond_status import pond_status
from tests.support.ponds import JUNE_1


def test_a_planned_stop_holds_until_it_is_ended(db, site):
    pond = site.pond("nanatani")
    logbook.plan_stop(db, pond, JUNE_1, JUNE_1 + 3600, " dredging ", JUNE_1)
    [stop] = logbook.newest_entries(db, pond, JUNE_1, 5)
    assert stop.text == "dredging"
    assert pond_status(db, pond, site.timezone, JUNE_1 + 600).planned_stop
    logbook.end_stop(db, pond, stop.id, JUNE_1 + 60)
    assert not pond_status(db, pond, site.timezone, JUNE_1 + 600).planned_stop


def test_a_bad_entry_is_refused_in_the_readers_language_and_not_kept(db, site):
    pond = site.pond("nanatani")
    with speaking("ja"), pytest.raises(InputError, match="500 文字"):
        logbook.add_note(db, pond, "x" * 501, JUNE_1)
    with pytest.raises(InputError, match="number of metres"):
        logbook.add_staff_reading(db, pond, "pond_staff", float("nan"), "", JUNE_1)
    assert logbook.newest_entries(db, pond, JUNE_1, 5) == []
