"""Install the data source, folder, dashboards and rule in a running Grafana."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any, NamedTuple

from grafana_client.api import GrafanaApi
from grafana_client.client import GrafanaException, GrafanaTimeoutError
from niquests.exceptions import JSONDecodeError, RequestException, SSLError

from tameike.language import mark, say
from tameike.language.errors import InputError
from tameike.net.addresses import is_web_address
from tameike_dashboards.dashboards import FOLDER, dashboards
from tameike_dashboards.rule import GROUP, quiet_gateway_rule

_FOLDER_UID = "tameike"
_TIMEOUT_S = 30
_NOT_GRAFANA = mark("the answer is not Grafana's. Give --url as the browser shows its home page")
_REFUSALS = {
    401: mark(
        "the login was refused (401). Check TAMEIKE_GRAFANA_TOKEN, or TAMEIKE_GRAFANA_USERNAME "
        "and TAMEIKE_GRAFANA_PASSWORD"
    ),
    403: mark(
        "it is forbidden (403). The account needs the role Admin, and what Grafana read from "
        "provisioning files can be changed only there"
    ),
}
Login = str | tuple[str, str]
"""A token, or a name and password."""


class Installed(NamedTuple):
    kind: str
    uid: str
    created: bool


def push(url: str, login: Login, source: dict[str, Any], zone: str) -> list[Installed]:
    """Everything has a fixed uid, so a repeat replaces it and mends a push that was cut short."""
    api = GrafanaApi.from_url(_address(url), login, _TIMEOUT_S)
    secrets = [login if isinstance(login, str) else login[1], source["secureJsonData"]["password"]]
    installed = []
    with api.client.s:
        for kind, uid, read, create, update in _jobs(api, source, zone):
            with _explained(kind, uid, url, secrets):
                created = not _exists(partial(read, uid))
                _object((create if created else update)())
            installed.append(Installed(kind, uid, created))
    return installed


_Job = tuple[str, str, Callable[[str], object], Callable[[], object], Callable[[], object]]


def _jobs(api: Any, source: dict[str, Any], zone: str) -> Iterator[_Job]:
    """Each thing's kind and uid, and the calls that read, create and update it."""
    yield (
        mark("data source"),
        source["uid"],
        api.datasource.get_datasource_by_uid,
        partial(api.datasource.create_datasource, source),
        partial(api.datasource.update_datasource_by_uid, source["uid"], source),
    )
    yield (
        mark("folder"),
        _FOLDER_UID,
        api.folder.get_folder,
        partial(api.folder.create_folder, FOLDER, _FOLDER_UID),
        partial(api.folder.update_folder, _FOLDER_UID, FOLDER, overwrite=True),
    )
    for body in dashboards(zone).values():
        request = {"dashboard": body, "folderUid": _FOLDER_UID, "overwrite": True}
        save = partial(api.dashboard.update_dashboard, request)
        yield mark("dashboard"), body["uid"], api.dashboard.get_dashboard, save, save
    rule = quiet_gateway_rule() | {"folderUID": _FOLDER_UID, "ruleGroup": GROUP}
    yield (
        mark("alert rule"),
        rule["uid"],
        api.alertingprovisioning.get_alertrule,
        partial(api.alertingprovisioning.create_alertrule, rule),
        partial(api.alertingprovisioning.update_alertrule, rule["uid"], rule),
    )


def _address(url: str) -> str:
    """With the closing slash that the client needs after a path. A refusal never repeats it."""
    if "@" in url:
        raise InputError(say("--url must hold no login. Set TAMEIKE_GRAFANA_TOKEN instead"))
    if not is_web_address(url) or "?" in url or "#" in url:
        raise InputError(say("--url must be like http://HOST:3000 or https://HOST/grafana"))
    return url.rstrip("/") + "/"


def _exists(read: Callable[[], object]) -> bool:
    try:
        _object(read())
    except GrafanaException as error:
        if error.status_code == 404:
            return False
        raise
    return True


def _object(reply: object) -> None:
    """A login page or a redirect also answers 200, having installed nothing."""
    if not isinstance(reply, dict):
        raise InputError(say(_NOT_GRAFANA))


@contextmanager
def _explained(kind: str, uid: str, url: str, secrets: list[str]) -> Iterator[None]:
    try:
        yield
    except (InputError, GrafanaException, RequestException) as error:
        cause = _cause(error)
        for secret in filter(None, secrets):
            cause = cause.replace(secret, "…")
        raise InputError(
            say("cannot install the {} {} at {}: {}", say(kind), uid, url, cause)
        ) from None


def _cause(error: Exception) -> str:
    match error:
        case GrafanaTimeoutError():
            return say("no answer came in {} s", _TIMEOUT_S)
        case GrafanaException(status_code=status, response={"message": message}):
            refusal = say(_REFUSALS.get(status, mark("it failed ({})")), status)
            return say("{}. Grafana says: {}", refusal, message)
        case GrafanaException(status_code=status) if status in _REFUSALS:
            return say(_REFUSALS[status])
        case GrafanaException(status_code=status):
            return say("it failed ({}), and {}", status, say(_NOT_GRAFANA))
        case SSLError():
            return say("TLS failed. For a private CA, name its certificate in REQUESTS_CA_BUNDLE")
        case JSONDecodeError() | InputError():
            return say(_NOT_GRAFANA)
    return say("Grafana cannot be reached. Check --url, and that it is running")
