from datetime import date

import pytest
from pytest import approx

from tameike.site.days import days_between
from tests.support.ponds import SITE_FILE, SMALLEST_SITE
from tests.support.programs import tameike

GAUGES = {"nanatani": "tottori_daily_1943-2023.csv", "matsutani": "shiotsu_daily_1978-2023.csv"}


def estimate(rain, *options, pond="nanatani", site=SITE_FILE):
    return tameike("estimate", site, "--pond", pond, "--rain", rain, *options)


@pytest.fixture
def rain(tmp_path):
    def write(skip=(), last=date(2011, 12, 31)):
        days = [day for day in days_between(date(2011, 1, 1), last) if day not in skip]
        (tmp_path / "rain.csv").write_text("date,rain_mm\n" + "".join(f"{day},3\n" for day in days))
        return tmp_path / "rain.csv"

    return write


@pytest.mark.parametrize(
    ("pond", "year", "observed_kwh", "rain_mm"),  # Fukatsu, Table 3
    [
        ("nanatani", 2010, 1830, 384.5),
        ("nanatani", 2011, 2282, 672.0),
        ("matsutani", 2010, 3443, 459.5),
        ("matsutani", 2011, 3083, 598.5),
    ],
)
def test_each_observed_season_is_met_within_15_percent(
    real_data, pond, year, observed_kwh, rain_mm
):
    result = estimate(real_data / "rain" / GAUGES[pond], "--year", year, "--json", pond=pond).json
    assert result["energy_kwh"] == approx(observed_kwh, rel=0.15)
    assert result["rain_mm"] == rain_mm


def test_with_no_year_every_season_and_the_dry_and_wet_years_are_given(real_data):
    result = estimate(real_data / "rain" / GAUGES["matsutani"], "--json", pond="matsutani").json
    assert [season["year"] for season in result["years"]] == list(range(1978, 2024))
    energies = [season["energy_kwh"] for season in result["years"]]
    assert sum(kwh < result["dry_year_kwh"] for kwh in energies) == 9
    assert sum(kwh > result["wet_year_kwh"] for kwh in energies) == 9


def test_the_table_shows_what_the_json_holds(rain):
    energy = estimate(rain(), "--year", 2011, "--json").json["energy_kwh"]
    assert f"2011   {energy:,.0f}" in estimate(rain()).out


def test_a_missing_day_is_reported(rain):
    result = estimate(rain(skip=[date(2011, 7, 1)]), "--year", 2011, "--json")
    assert (result.json["missing_rain_days"], "2011 (1)" in result.err) == (1, True)


@pytest.mark.parametrize(
    ("options", "pond", "words"),
    [
        (["--year", 1999], "nanatani", "lacks 111 of the 111 days"),
        (["--year", 2011], "nanatani", "lacks 48 of the 111 days"),
        ([], "nanatani", "covers no whole season"),
        ([], "nanatany", "Did you mean nanatani?"),
    ],
)
def test_what_cannot_be_estimated_is_refused_with_the_cause(rain, options, pond, words):
    result = estimate(rain(last=date(2011, 7, 31)), *options, pond=pond)
    assert (result.status, result.out, words in result.err) == (2, "", True)


@pytest.mark.parametrize(("paddy_ha", "mode"), [(0.5, "continuous"), (20, "intermittent")])
def test_mode_auto_is_settled_by_whether_the_water_would_last(rain, tmp_path, paddy_ha, mode):
    site = tmp_path / "site.toml"
    site.write_text(SMALLEST_SITE.replace("paddy_ha = 2", f"paddy_ha = {paddy_ha}"))
    assert estimate(rain(), "--json", pond="p", site=site).json["intake"] == mode


@pytest.mark.parametrize(("pond", "gain"), [("nanatani", 0.25), ("matsutani", 0.65)])
@pytest.mark.slow
def test_over_30_real_years_spill_gains_energy_and_adds_no_shortage_day(real_data, pond, gain):
    results = []
    for operation in ("irrigation", "spill"):
        result = estimate(
            real_data / "rain" / GAUGES[pond], "--operation", operation, "--json", pond=pond
        )
        results.append([year for year in result.json["years"] if 1982 <= year["year"] <= 2011])
    plain, spill = ([year["shortage_days"] for year in years] for years in results)
    assert (len(spill), spill) == (30, plain)
    plain, spill = (sum(year["energy_kwh"] for year in years) for years in results)
    assert spill > (1 + gain) * plain
