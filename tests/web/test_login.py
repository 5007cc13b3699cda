"""The page's routes, as a script or another site would call them."""

import json
from urllib.request import Request

import pytest

from tameike.store import entries
from tests.support.programs import DIRECT, get

NOTE = {"action": "note", "text": "x"}
WRITE = "_page/pond/nanatani/write"


def posting(url, form, **headers):
    headers = {name.replace("_", "-"): value for name, value in headers.items()}
    return Request(url, json.dumps(form).encode(), {"Content-Type": "application/json"} | headers)


def cookie(gateway, password):
    with DIRECT.open(posting(gateway.url + "_page/login", {"password": password})) as reply:
        assert "HttpOnly" in reply.headers["Set-Cookie"]
        return reply.headers["Set-Cookie"].partition(";")[0]


@pytest.fixture
def gateway(processes, tmp_path):
    process = processes.run_gateway()
    process.password = (tmp_path / "data/page-password").read_text().strip()
    return process


def test_only_a_sound_write_from_this_page_by_someone_logged_in_is_taken(gateway, db):
    own = cookie(gateway, gateway.password)
    for form, headers, status in [
        (NOTE, {"Cookie": ""}, 401),
        (NOTE, {"Cookie": own[:-4] + "AAAA"}, 401),
        (NOTE, {"Content_Type": "text/plain"}, 403),
        (NOTE, {"Sec_Fetch_Site": "same-site"}, 403),
        (NOTE, {"Origin": "http://other.example"}, 403),
        (NOTE, {"Host": "other.example"}, 403),
        (NOTE | {"text": "x" * 9000}, {}, 413),
        (NOTE | {"text": " "}, {}, 400),
        ({"action": "acknowledge", "id": 7}, {}, 400),
        ({"action": "pond_staff", "level_m": None}, {}, 400),
        ({"action": "stop", "start": "2026-06-02", "end": "2026-06-01"}, {}, 400),
        (NOTE | {"text": "ok"}, {"Origin": gateway.url[:-1]}, 204),
    ]:
        request = posting(gateway.url + WRITE, form, **{"Cookie": own} | headers)
        assert get(request)[0] == status, (form, headers)
    assert [entry.text for entry in entries.between(db, "nanatani", 0, 2**40)] == ["ok"]


def test_the_password_is_this_stores_own_private_and_never_printed(gateway, tmp_path):
    assert (tmp_path / "data/page-password").stat().st_mode & 0o077 == 0
    assert len(gateway.password) >= 20
    assert gateway.password not in gateway.output()


def test_guessing_is_cut_off(gateway):
    login = gateway.url + "_page/login"
    statuses = [get(posting(login, {"password": f"guess {n}"}))[0] for n in range(22)]
    assert set(statuses) == {403, 429}
    assert statuses.count(403) <= 20  # the minute may turn once


def test_with_secrets_reading_needs_the_login_and_a_new_password_ends_it(processes, secrets):
    gateway = processes.run_gateway(more=["--secrets", secrets.folder])
    own = cookie(gateway, secrets.read("gateway/page-password"))
    for route in ("_page/fleet", "_page/pond/nanatani", "_page/wait"):
        assert get(gateway.url + route)[0] == 401
        assert get(Request(gateway.url + route, headers={"Cookie": own}))[0] == 200
    (secrets.folder / "gateway/page-password").write_text("\ufeffため池の新しい合言葉ですよ\r\n")
    gateway.terminate()
    gateway.wait()
    again = processes.run_gateway(more=["--secrets", secrets.folder])
    old = (
        cookie(again, "ため池の新しい合言葉ですよ").partition("=")[0] + "=" + own.partition("=")[2]
    )
    assert get(Request(again.url + "_page/fleet", headers={"Cookie": old}))[0] == 401
