"""The manual's links lead somewhere, and its references agree with the code."""

import re
from functools import cache
from pathlib import Path

import pytest

from tameike.site import load_site
from tameike.site.devices import MODELS
from tameike.site.keys import KEYS
from tameike_cli.main import NAMES
from tests.support.ponds import SMALLEST_SITE
from tests.support.programs import tameike

ROOT = Path(__file__).parents[1]
PAGES = sorted(
    page for folder in (".", "docs", "hardware") for page in (ROOT / folder).glob("*.md")
)
OPTION = r"--[a-z][\w-]*"


def read(*names):
    return "".join((ROOT / name).read_text("utf-8") for name in names)


def anchors(page):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"^#+ (.*)", read(page), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@cache
def options(*command):
    """Those of a command and of all its actions."""
    usage, _, rest = tameike(*command, "--help").out.partition("\n\n")
    actions = re.findall(r"^    (\w+)  ", rest, re.M) if "ACTION" in usage else []
    further = [options(*command, action) for action in actions]
    return set(re.findall(OPTION, usage)).union(["--help"], *further)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_to_a_file_and_a_heading(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", read(page)):
        target = page.parent / file if file else page
        assert target.exists(), file
        assert not anchor or anchor in anchors(target), f"{file}#{anchor}"


def test_the_readme_links_to_every_page_of_the_manual():
    linked = set(re.findall(r"\]\(docs/([\w.-]+\.md)", read("README.md")))
    assert linked == {page.name for page in (ROOT / "docs").glob("*.md")}


def test_the_options_shown_with_a_command_are_its_own():
    shown = re.findall(rf"(?:`|\btameike )({'|'.join(NAMES)}) ([^`#\n]*)", read(*PAGES))
    assert {name for name, _ in shown} == set(NAMES)
    for name, rest in shown:
        assert set(re.findall(OPTION, rest)) <= options(name), f"{name} {rest}"


def test_the_device_tables_in_the_manual_load(tmp_path):
    tables = re.findall(r"```toml\n(.*?)```", read("docs/devices.md"), re.S)
    (tmp_path / "site.toml").write_text(SMALLEST_SITE + "".join(tables), "utf-8")
    assert len(load_site(tmp_path / "site.toml").pond("p").devices) == 5
    assert all(f"| `{model}` |" in read("docs/devices.md") for model in MODELS)


def test_the_reference_has_every_site_key():
    reference = read("docs/site-file.md", "docs/ratings.md", "docs/control.md")
    keys = {key for table in KEYS.values() for key in table}
    assert {key for key in keys if not re.search(rf"`{key}`|^{key} =", reference, re.M)} == set()
