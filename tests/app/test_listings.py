import pytest

from tameike.site import load_site
from tameike.site.days import iso_time
from tameike_app.listings import Listings, Wanted
from tests.support.ponds import SMALLEST_SITE, deliver, steady

BEFORE_SUMMER_TIME = 1_774_742_400  # 2026-03-29 00:00 UTC


@pytest.mark.parametrize("zone", ["Asia/Tokyo", "Europe/London", "America/St_Johns"])
def test_readings_have_the_times_that_export_gives(db, tmp_path, zone):
    (tmp_path / "site.toml").write_text(f'timezone = "{zone}"\n{SMALLEST_SITE}', "utf-8")
    site, samples = load_site(tmp_path / "site.toml"), steady(BEFORE_SUMMER_TIME, 4, 1801)
    deliver(db, site, *samples, pond="p")
    page = Listings(site, tmp_path / "data", float).readings(site.pond("p"), Wanted(0, 2**32, 9))
    times = [row.time for batch in page.batches for row in batch]
    assert times == [iso_time(one["t"], site.timezone) for one in samples]
