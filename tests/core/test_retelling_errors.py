import pytest

from tameike.language import speaking
from tameike.language.errors import InputError
from tameike.language.retelling import retell
from tameike.site import load_site
from tests.support.ponds import SMALLEST_SITE


@pytest.mark.parametrize(
    "text",
    [
        None,
        "",
        SMALLEST_SITE + "pady_ha = 1",
        SMALLEST_SITE + "efficiency = 0.5.",
        SMALLEST_SITE + "efficiency = 7",
        SMALLEST_SITE + "name = 3",
        SMALLEST_SITE + "full_depth_m = 9",
        SMALLEST_SITE.replace("paddy_ha = 2", ""),
        SMALLEST_SITE * 2,
        'timezone = "Tokyo"\n' + SMALLEST_SITE,
    ],
)
def test_a_site_files_error_is_retold_as_it_would_have_been_said(tmp_path, text):
    if text is not None:
        (tmp_path / "site.toml").write_text(text)

    def error():
        with pytest.raises(InputError) as refusal:
            load_site(tmp_path / "site.toml")
        return str(refusal.value)

    english = error()
    with speaking("ja"):
        assert retell(english) == error() != english
