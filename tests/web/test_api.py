"""/api/v1, as a researcher's script would read it."""

import json
import re
from urllib.parse import quote
from urllib.request import Request

import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from starlette.exceptions import HTTPException

from tameike.records.alerts import Finding
from tameike.records.health import Problem
from tameike.site.days import JST, iso_time
from tameike.store import alerts, open_store, packing, quality, readings, transaction
from tameike_app import listings
from tameike_web.api.bodies import as_csv
from tameike_web.api.queries import OfReadings, read_query
from tests.support.api import DAY, HOUR, NOTE, NOW, PASSWORD, Reply, fill, serving
from tests.support.ponds import JUNE_1, SITE_FILE, deliver, steady
from tests.support.programs import DIRECT, tameike

POND = "/api/v1/ponds/nanatani"
LISTINGS = [
    *("/api/v1/ponds", "/api/v1/alerts"),
    *(f"{POND}/{name}" for name in ("readings", "days", "alerts", "forecasts", "logbook")),
]


@pytest.fixture(scope="module")
def api(site, tmp_path_factory):
    fill(data := tmp_path_factory.mktemp("api"), site)
    with serving(data, site) as reader:
        yield reader


@pytest.fixture(scope="module")
def locked(api, site):
    with serving(api.data, site, locked=True) as reader:
        yield reader


def command(api, name, *more):
    return tameike(name, SITE_FILE, "--data", api.data, "--pond", "nanatani", *more)


@pytest.mark.parametrize(("name", "options"), [("readings", []), ("days", ["--daily"])])
def test_readings_and_days_are_those_of_the_export(api, name, options, monkeypatch):
    monkeypatch.setattr(listings, "_READINGS_AT_ONCE", 100)
    exported = command(api, "export", *options, "--json").json["rows"]
    assert api.rows(f"{POND}/{name}?from=&to=") == exported != []
    table = api.get(f"{POND}/{name}?format=csv")
    assert table.body.isascii()
    assert table.csv == [
        {key: "" if cell is None else str(cell) for key, cell in row.items()} for row in exported
    ]


def test_simulated_data_says_so_in_either_format(api):
    assert api.get(f"{POND}/readings?limit=1").json["simulated"] is True
    assert api.get("/api/v1/ponds/matsutani/readings").json["simulated"] is False
    saved_as = api.get(f"{POND}/days?format=csv").headers["Content-Disposition"]
    assert saved_as == 'attachment; filename="nanatani-days-simulated.csv"'


def test_a_silent_pond_has_no_present_values(api):
    ponds = {pond["id"]: pond for pond in api.rows("/api/v1/ponds")}
    shown = ("state", "time", "power_w", "open_alerts")
    assert {name: [pond[key] for key in shown] for name, pond in ponds.items()} == {
        "nanatani": ["generating", "2026-06-03T00:00:00+09:00", 2410, 1],
        "matsutani": ["silent", "2026-06-02T00:00:00+09:00", None, 1],
    }


@pytest.mark.parametrize(
    ("query", "first", "last"),
    [
        ("from=2026-06-02&to=2026-06-02", "02T00:00", "02T23:55"),
        ("from=2026-06-01T09:30&to=2026-06-01%2009:40", "01T09:30", "01T09:40"),
        ("from=2026-06-01T00:30:00Z&to=2026-06-01T00:40:00.000Z", "01T09:30", "01T09:40"),
        ("from=2026-06-01T08:30:00+08:00&to=2026-06-01T08:40%2B0800", "01T09:30", "01T09:40"),
        ("from=2026-06-01T09:30:00.5&to=2026-06-01T09:39:59.5", "01T09:35", "01T09:35"),
        (f"from={JUNE_1 + 1}&to={JUNE_1 + HOUR}", "01T00:05", "01T01:00"),
        ("from=0001-01-01&to=9999-12-31", "01T00:00", "03T00:00"),
    ],
)
def test_a_period_includes_both_ends_in_the_sites_zone(api, query, first, last):
    times = [row["time"] for row in api.rows(f"{POND}/readings?{query}")]
    assert (times[0], times[-1]) == (f"2026-06-{first}:00+09:00", f"2026-06-{last}:00+09:00")


@pytest.mark.parametrize("path", LISTINGS)
def test_the_pages_together_are_the_whole_in_either_format(api, path):
    whole, limit = api.rows(path), 250 if "readings" in path else 1
    rows, address = [], f"{path}?limit={limit}"
    while address:
        page = api.rows(address)
        assert 0 < len(page) <= limit
        rows, address = rows + page, api.get(address).json["next"]
    assert rows == whole
    assert len(whole) > limit
    rows, address = [], f"{path}?format=csv&limit={limit}"
    while address:
        reply = api.get(address)
        link = re.fullmatch(r'<(.*)>; rel="next"', reply.headers["Link"] or "")
        rows, address = rows + reply.csv, link and link[1]
    assert rows == api.get(f"{path}?format=csv").csv
    assert [list(row) for row in rows] == [list(row) for row in whole]


def test_packed_readings_and_the_rows_around_them_come_as_one_series(site, db, tmp_path):
    for n in range(3):
        deliver(db, site, *steady(JUNE_1 + n * DAY, 720, 120, 720 * n))
    quality.update(db, site.pond("nanatani"))
    assert len(packing.pack_pond(db, "nanatani", wanted=lambda span: span.first > JUNE_1 + DAY)) > 1
    first, last = JUNE_1 + 100, JUNE_1 + 3 * DAY - 500
    stored = [
        (iso_time(r.t, JST), r.depth_m) for r in readings.between(db, "nanatani", first, last)
    ]
    with serving(tmp_path / "data", site) as api:
        rows, address = [], f"{POND}/readings?from={first}&to={last}&limit=900"
        while address:
            page = api.get(address).json
            rows, address = rows + page["readings"], page["next"]
            assert len(page["readings"]) == 900 or not address
    assert [(row["time"], row["depth_m"]) for row in rows] == stored


def test_a_late_sample_before_the_cursor_moves_no_row_between_pages(site, db, tmp_path):
    deliver(db, site, *steady(JUNE_1, 4))
    with serving(tmp_path / "data", site) as api:
        following = api.get(f"{POND}/readings?limit=2").json["next"]
        deliver(db, site, *steady(JUNE_1 - 300, 1, first_seq=9))
        assert [row["time"][11:16] for row in api.rows(following)] == ["00:10", "00:15"]


def test_alerts_are_those_of_the_command_and_of_the_period(api):
    listed = command(api, "alerts", "--all", "--json").json["alerts"]
    assert api.rows(f"{POND}/alerts") == sorted(listed, key=lambda alert: alert["id"])

    def ids(query):
        return [alert["id"] for alert in api.rows(f"/api/v1/alerts?{query}")]

    assert ids("to=2026-05-31") == []
    assert ids("from=2026-06-02&to=2026-06-02T12:00") == [1, 2]
    assert ids("from=2026-06-02T02:00") == ids("open=true") == [2, 3]


def test_tameikes_own_alerts_are_listed_with_no_pond(site, db, tmp_path):
    with transaction(db):
        alerts.add(db, "", Finding.of(Problem("disk", "", "full", NOW, True)), announce=False)
    with serving(tmp_path / "data", site) as api:
        [alert] = api.rows("/api/v1/alerts")
    assert (alert["pond"], alert["kind"], alert["cause"]) == ("", "system", "disk")


def test_words_follow_the_readers_language(api):
    [english], [japanese] = (
        api.rows(f"{POND}/alerts?open=true", Accept_Language=code) for code in ("fr", "ja-JP")
    )
    assert (english["title"].isascii(), japanese["title"].isascii()) == (True, False)
    assert api.get(f"{POND}/alerts?open=true&format=csv").csv[0]["answers"] == "me rain season no"


def test_a_forecast_has_a_row_for_each_day_ahead(api):
    rows = api.rows(f"{POND}/forecasts?latest=true&to=2026-06-02")
    assert [row["day"] for row in rows] == [f"2026-06-0{n}" for n in range(2, 6)]
    assert list(rows[-1].values()) == [
        *("2026-06-02", "2026-06-05", 4),
        *(1003, 1013, 1023, 4, 8, 12, 0.5, 500),
    ]
    assert len(api.rows(f"{POND}/forecasts?from=2026-06-02")) == 8


def test_a_keepers_note_stays_text_in_a_spreadsheet(api):
    assert api.rows(f"{POND}/logbook")[0]["text"] == NOTE
    table = api.get(f"{POND}/logbook?format=csv")
    assert table.body.startswith(b"\xef\xbb\xbf")
    assert [(row["text"], row["level_m"]) for row in table.csv[:2]] == [
        (f"'{NOTE}", ""),
        ("", "-0.5"),
    ]
    assert [row["kind"] for row in api.rows(f"{POND}/logbook?from={NOW + 2 * DAY}")] == ["stop"]


@pytest.mark.parametrize(
    ("path", "status", "cause"),
    [
        (f"{POND}/readings?form=2026-06-01", 400, "no parameter 'form'"),
        (f"{POND}/readings?from=2026-02-30", 400, "`from` cannot be '2026-02-30'"),
        (f"{POND}/readings?to={JUNE_1}000", 400, "Unix seconds"),
        (f"{POND}/readings?to=20260601", 400, "2026-06-01"),
        (f"{POND}/readings?from=2026-06-02&to=2026-06-01", 400, "later than"),
        (f"{POND}/readings?limit=200001", 400, "from 1 to 200000"),
        (f"{POND}/days?limit=0", 400, "from 1 to 10000"),
        (f"{POND}/days?limit=1&limit=2", 400, "twice"),
        (f"{POND}/days?format=xml", 400, "json or csv"),
        (f"{POND}/days?cursor=x", 400, "`next`"),
        ("/api/v1/ponds/nanatan/days", 404, "Did you mean nanatani?"),
        (f"/api/v1/ponds/{quote('七谷')}/days", 404, "七谷"),
        (f"{POND}/weeks", 404, "/openapi.json"),
    ],
)
def test_a_bad_request_is_told_its_cause(api, path, status, cause):
    reply = api.get(path)
    assert (reply.status, cause in reply.json["error"]) == (status, True), reply.json


@given(
    st.text() | st.from_regex(r"\d{4}-[01]\d-[0-3]\d([T ][0-2]\d:\d\d[-+Z:.\d ]*)?", fullmatch=True)
)
def test_any_moment_is_read_or_refused(text):
    try:
        wanted = read_query(OfReadings, [("from", text)]).wanted(JST)
    except HTTPException as refusal:
        assert refusal.status_code == 400  # noqa: PT017
    else:
        assert 0 <= wanted.first <= wanted.last


TEXTS = st.text() | st.lists(st.sampled_from([*'a1 ,"[]-+\n\\', "null", "],["])).map("".join)


@given(st.lists(st.tuples(TEXTS, st.none() | st.floats(-1e20, 1e20)), min_size=1, max_size=5))
@example([("a null", None)])
@example([("2026-06-01T00:00:00+09:00", -1e-7), ("", None)])
@example([("-1", 1.0)])
def test_the_csv_module_reads_back_any_text_and_number(cells):
    rows = [listings.LogbookEntry(1, "note", "", "", text, level) for text, level in cells]
    written = b"".join(as_csv(listings.LogbookEntry, [rows], marked=True))
    for row, (text, level) in zip(Reply(200, {}, written).csv, cells, strict=True):
        assert row["text"] == ("'" if text[:1] in tuple("=+-@\t\r") else "") + text
        assert (float(row["level_m"]) if row["level_m"] else None) == level


def test_a_store_that_has_gone_is_an_error_and_not_an_empty_list(site, tmp_path):
    with open_store(tmp_path, create=True), serving(tmp_path, site) as api:
        assert api.rows(f"{POND}/readings") == []
        (tmp_path / "tameike.sqlite").rename(tmp_path / "elsewhere")
        for path in LISTINGS:
            reply = api.get(path)
            assert (reply.status, "holds no store" in reply.json["error"]) == (503, True), path


def token(api, *arguments):
    return tameike("token", *arguments, "--data", api.data)


def test_a_token_reads_until_it_is_revoked_and_never_writes(locked):
    def statuses(secret):
        paths = [*LISTINGS, "/metrics", "/openapi.json"]
        return {locked.get(path, Authorization=f"Bearer {secret}").status for path in paths}

    kept, lost = (token(locked, "add", name).out.strip() for name in ("kept", "lost"))
    assert (statuses(kept), statuses(lost), statuses(""), statuses(kept[:-1])) == (
        *({200}, {200}),
        *({401}, {401}),
    )
    assert token(locked, "revoke", "lost").status == 0
    assert (statuses(kept), statuses(lost)) == ({200}, {401})
    headers = {"Authorization": f"Bearer {kept}", "Content-Type": "application/json"}
    note = json.dumps({"action": "note", "text": "x"}).encode()
    with pytest.raises(OSError, match="401"):
        DIRECT.open(Request(f"{locked.url}/_page/pond/nanatani/write", note, headers))


def test_the_api_is_open_exactly_when_the_page_is(api, locked):
    form = json.dumps({"password": PASSWORD}).encode()
    login = Request(f"{locked.url}/_page/login", form, {"Content-Type": "application/json"})
    with DIRECT.open(login) as reply:
        cookie = reply.headers["Set-Cookie"].partition(";")[0]
    for reader, headers, status in [
        (api, {}, 200),
        (api, {"Host": "other.example"}, 403),
        (locked, {}, 401),
        (locked, {"Cookie": cookie}, 200),
    ]:
        for path in ("/_page/fleet", "/api/v1/ponds", "/metrics", "/openapi.json"):
            assert reader.get(path, **headers).status == status, (path, headers)
