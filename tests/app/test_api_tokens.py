import json
from hashlib import sha256

import pytest

from tameike_app.api_tokens import is_valid
from tests.support.programs import tameike


@pytest.fixture
def data(db, tmp_path):
    return tmp_path / "data"


def token(data, *arguments):
    return tameike("token", *arguments, "--data", data)


def test_only_the_hash_is_kept_and_the_list_has_no_secret(data):
    secret = token(data, "add", "lab", "--json").json["token"]
    kept = json.loads((data / "api-tokens/lab.json").read_text())
    assert (kept["format"], kept["sha256"]) == (1, sha256(secret.encode()).hexdigest())
    assert not any(secret.encode() in f.read_bytes() for f in data.rglob("*") if f.is_file())
    assert token(data, "list", "--json").json["tokens"] == [{"name": "lab", "made": kept["made"]}]
    assert (is_valid(data, secret), is_valid(data, kept["sha256"])) == (True, False)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["add", "lab"], "revoke it first"),
        (["add", "../lab"], "a token's name must be"),
        (["revoke", "lba"], "Did you mean lab?"),
    ],
)
def test_a_mistake_changes_no_token(data, arguments, cause):
    secret, result = token(data, "add", "lab").out.strip(), token(data, *arguments)
    assert (result.status, cause in result.err, is_valid(data, secret)) == (2, True, True)


def test_a_folder_with_no_store_is_refused(tmp_path):
    result = token(tmp_path, "add", "lab")
    assert (result.status, "Check --data" in result.err, list(tmp_path.iterdir())) == (2, True, [])


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda text: text.replace('"format": 1', '"format": 2'), "needs a newer Tameike"),
        (lambda text: "\0" * len(text), "is damaged"),
    ],
)
def test_a_file_that_cannot_be_read_refuses_its_own_token_alone(data, spoil, cause):
    bad, good = (token(data, "add", name).out.strip() for name in ("bad", "good"))
    path = data / "api-tokens/bad.json"
    path.write_text(spoil(path.read_text()))
    assert (is_valid(data, bad), is_valid(data, good)) == (False, True)
    assert cause in token(data, "list").err
    assert token(data, "revoke", "bad", "--json").json["notes"] == []
