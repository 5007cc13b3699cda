import pytest

from tameike.site import load_site
from tests.support.programs import tameike

URL = "https://heartbeat.example/ping/0123"


@pytest.mark.parametrize("language", ["en", "ja"])
def test_the_heartbeat_is_set_up_with_its_address_kept_apart(tmp_path, language):
    assert (
        tameike("init", tmp_path / "site.toml", "--heartbeat", URL, "--lang", language).status == 0
    )
    secret = load_site(tmp_path / "site.toml").notices.heartbeat
    assert (secret.reveal(), secret.file.stat().st_mode & 0o077) == (URL, 0)
    assert URL not in (tmp_path / "site.toml").read_text("utf-8")


def test_without_one_the_user_is_told(tmp_path):
    assert "heartbeat" in tameike("init", tmp_path / "site.toml").err


@pytest.mark.parametrize(
    "url", ["", "heartbeat.example", "ftp://x/", "http://x:y/", "http://x/\n1"]
)
def test_a_bad_address_leaves_no_file(tmp_path, url):
    result = tameike("init", tmp_path / "site.toml", "--heartbeat", url)
    assert (result.status, list(tmp_path.iterdir())) == (2, [])


@pytest.mark.parametrize("name", ["site.toml", "heartbeat.url"])
def test_neither_file_is_overwritten(tmp_path, name):
    (tmp_path / name).write_text("mine")
    assert tameike("init", tmp_path / "site.toml", "--heartbeat", URL).status == 2
    assert [file.read_text() for file in tmp_path.iterdir()] == ["mine"]
