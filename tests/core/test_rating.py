"""Each kind of rating in the site file, against handbook figures."""

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from tameike.language.errors import InputError
from tameike.site import load_site
from tests.support.ponds import SMALLEST_SITE

FOOT, CFS = 0.3048, 0.0283168
TABLE = "table = [[0.1, 0.01], [0.2, 0.03], [0.4, 0.11]]"
CASES = [
    ('kind = "quadratic"\na = 2.5\nb = -0.1', 0.5, 0.4),
    (TABLE, 0.3, 0.07),
    (TABLE, 0.5, 0.15),
    (TABLE, 0.0, 0.0),
    # At a head of one foot: Cone's 2.49 H^2.48, and Francis's 3.33 (L − 0.2 H) H^1.5, in ft³/s.
    ('kind = "v_notch"\nzero_m = 1', 1 + FOOT, 2.49 * CFS),
    (f'kind = "rectangular_weir"\nwidth_m = {4 * FOOT}', FOOT, 3.33 * 3.8 * CFS),
    (f'kind = "rectangular_weir"\nwidth_m = {4 * FOOT}\ncontractions = 0', FOOT, 3.33 * 4 * CFS),
    # A = 2 m², P = 1 + 2√2 m.
    ('kind = "manning"\nwidth_m = 1\nside_slope = 1\nslope = 0.0025\nmanning_n = 0.02', 1, 3.2432),
    ("segments = [{a = 1, b = 2}, {above_m = 2, a = 4, b = 1, zero_m = 1}]", 1.5, 2.25),
    ("segments = [{a = 1, b = 2}, {above_m = 2, a = 4, b = 1, zero_m = 1}]", 3, 8),
]


@pytest.fixture
def rating(tmp_path):
    def load(text):
        (tmp_path / "site.toml").write_text(f"{SMALLEST_SITE}[pond.rating]\n{text}")
        return load_site(tmp_path / "site.toml").pond("p").ratings.at(0)

    return load


@pytest.mark.parametrize(("text", "level_m", "flow_m3s"), CASES)
def test_each_kind_gives_the_handbooks_flow(rating, text, level_m, flow_m3s):
    assert rating(text).curve.flow_m3s(level_m) == approx(flow_m3s, rel=0.005)


@given(st.sampled_from([case[0] for case in CASES]), st.floats(-5, 50), st.floats(0, 50))
def test_flow_is_never_negative_and_never_falls_as_the_water_rises(rating, text, level_m, rise_m):
    curve = rating(text).curve
    assert 0 <= curve.flow_m3s(level_m) <= curve.flow_m3s(level_m + rise_m) + 1e-12


def test_a_table_is_gauged_between_its_ends(rating):
    gauged = filter(rating(TABLE).is_gauged_at, (0.09, 0.1, 0.4, 0.41))
    assert list(gauged) == [0.1, 0.4]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('kind = "vnotch"', "Did you mean v_notch"),
        ('kind = "manning"\nwidth_m = 1', "rating.slope is missing"),
        ("table = [[0.1, 0.5], [0.2, 0.4]]", "must rise"),
        ("segments = [{a = 1, b = 2}, {above_m = 2, a = 9, b = 1}]", "do not meet at 2 m"),
        ("segments = [{a = 1, b = 2}, {a = 1, b = 2}]", "above_m is missing"),
        ('a = 1\nb = 2\nfrom = "June"', "must be a date"),
        ("a = 1\nb = 2\n[[pond.rating]]\na = 2\nb = 2", r"head every one \[\[pond.rating\]\]"),
    ],
)
def test_a_wrong_rating_is_explained(rating, text, words):
    with pytest.raises(InputError, match=words):
        rating(text)
