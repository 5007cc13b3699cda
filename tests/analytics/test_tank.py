import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy.integrate import solve_ivp

from tameike.language.errors import InputError
from tameike_analytics.runoff import kernels, skill
from tameike_analytics.runoff.calibration import Space
from tameike_analytics.runoff.parameters import model_text, read_model
from tameike_analytics.runoff.tank import Forcing, Snow, Soil, State, TankModel, simulate

PAPER = TankModel()
STORM_MM = [0, 30, 260, 90, 0, 0, 0, 12, 0, 0, 0, 0, 150, 0, 0, 0, 0, 0, 0, 0]


def forcing(rain_mm, step_h=24, pet_mm=None, temperature_c=None):
    count = len(rain_mm)
    others = (
        None if one is None else np.full(count, one, float) for one in (pet_mm, temperature_c)
    )
    return Forcing(step_h, np.zeros(count, int), np.array(rain_mm, float), *others)


EVERYTHING = forcing([0], 24, 1, 1)
points = st.lists(st.floats(0, 1), min_size=18, max_size=18).map(np.array)
rains = st.lists(st.floats(0, 400) | st.just(0.0), min_size=1, max_size=30)


def test_the_defaults_have_the_time_constants_of_table_2():
    found = [tau for tank in PAPER.tanks for tau in tank.time_constants_h()]
    assert found == approx([125, 38.5, 17.9, 66.7, 29.4, 500, 133.3], abs=0.05)


def test_within_a_band_the_top_tank_follows_equation_4():
    state, tau_h = State(np.array([60.0, 0, 0])), 1 / 0.026
    simulate(PAPER, forcing([1.5 * 10], 10), state)
    goal_mm = (0.018 * 47 + 1.5) * tau_h  # D + π
    assert state.levels_mm[0] == approx(goal_mm + (60 - goal_mm) * math.exp(-10 / tau_h), 1e-9)


def test_a_storm_through_every_band_matches_a_general_ode_solver():
    def slopes(_, y, rain):
        side = [
            0.018 * max(y[0] - 47, 0) + 0.030 * max(y[0] - 108, 0),
            0.019 * max(y[1] - 11.2, 0),
            0.0055 * max(y[2] - 4.5, 0),
        ]
        down = [rain, 0.008 * y[0], 0.015 * y[1], 0.002 * y[2]]
        return [*(down[n] - down[n + 1] - side[n] for n in range(3)), sum(side)]

    levels, expected = [0, 0, 0], []
    for mm in STORM_MM:
        solved = solve_ivp(slopes, (0, 24), [*levels, 0], args=[mm / 24], rtol=1e-11, atol=1e-11)
        *levels, runoff_mm = solved.y[:, -1]
        expected.append(runoff_mm)
    assert simulate(PAPER, forcing(STORM_MM), State()).runoff_mm == approx(expected, abs=1e-6)


@given(points, rains, st.sampled_from([2, 24, 288]))
def test_how_a_constant_rain_is_cut_into_steps_makes_no_difference(point, rain_mm, cuts):
    model = Space(EVERYTHING, conditions=False, plain=True).model(point[:11])
    whole = simulate(model, forcing(rain_mm), State()).runoff_mm
    cut = simulate(model, forcing(np.repeat(rain_mm, cuts) / cuts, 24 / cuts), State()).runoff_mm
    assert cut.reshape(-1, cuts).sum(1) == approx(whole, abs=1e-5)


@given(points, rains, st.floats(0, 10), st.floats(-10, 20), st.sampled_from([1 / 12, 1, 24]))
def test_water_is_conserved(point, rain_mm, pet_mm, temperature_c, step_h):
    model, state = Space(EVERYTHING, conditions=False).model(point), State()
    run = simulate(model, forcing(rain_mm, step_h, pet_mm, temperature_c), state)
    gone_mm = run.runoff_mm.sum() + run.seepage_mm + run.evaporation_mm
    assert gone_mm + state.total_mm == approx(model.rain_factor * sum(rain_mm), abs=1e-6)
    assert min(*run.runoff_mm, *state.levels_mm, run.seepage_mm, run.evaporation_mm) >= -1e-9


def test_a_run_in_two_parts_is_the_run_in_one():
    model, state = replace(PAPER, lag_h=30, soil=Soil(100, 1), snow=Snow(0, 3, 2)), State()
    given = forcing(STORM_MM, 24, 2, 1)
    parts = [simulate(model, given.part(part), state)[0] for part in (slice(3), slice(3, None))]
    assert np.concatenate(parts) == approx(simulate(model, given, State()).runoff_mm)


def test_snow_lies_until_it_melts_by_degree_days():
    model, state = replace(PAPER, snow=Snow(0, 3, 0)), State()
    assert simulate(model, forcing([100], 24, None, -5), state).runoff_mm == [0]
    simulate(model, forcing([0, 0], 24, None, 4), state)
    assert state.snow_mm == approx([100 - 2 * 4 * 3] * 5)


def test_the_soil_follows_the_production_store_of_gr4j():
    held = np.array([60.0])
    passed_mm, _ = kernels.soil(np.array([25.0, 0]), np.array([5.0, 4]), 200.0, held)
    kept_mm = 200 * (1 - 0.3**2) * math.tanh(0.1) / (1 + 0.3 * math.tanh(0.1))
    full = (60 + kept_mm) / 200
    dried_mm = 200 * full * (2 - full) * math.tanh(0.02) / (1 + (1 - full) * math.tanh(0.02))
    assert (passed_mm[0], held[0]) == approx((20 - kept_mm, 60 + kept_mm - dried_mm))


def test_without_numba_the_same_loop_gives_the_same_flows(monkeypatch):
    compiled = simulate(PAPER, forcing(STORM_MM), State()).runoff_mm
    for name in ("tanks", "_spans"):
        monkeypatch.setattr(kernels, name, getattr(kernels, name).py_func)
    assert simulate(PAPER, forcing(STORM_MM), State()).runoff_mm == approx(compiled, abs=1e-7)


@given(points)
def test_every_model_searched_meets_the_conditions_even_as_saved(tmp_path, point):
    model = Space(EVERYTHING, plain=True).model(point[:11])
    (tmp_path / "tank.toml").write_text(model_text(model, "a\nremark"))
    saved = read_model(tmp_path / "tank.toml")
    assert saved.meets_conditions()
    assert saved.top.time_constants_h() == approx(model.top.time_constants_h(), 1e-5)


def test_lifting_the_conditions_allows_what_they_forbid():
    assert not Space(EVERYTHING, conditions=False).model(np.full(18, 0.95)).meets_conditions()


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("format = 2\nlag_h = 1", "format"),
        ("", "has no parameters"),
        ("[top]\nseepage_per_h = 0.1\noutlets = [[1, 0.1]]", "must be 2 of"),
        ("[middle]\nseepage_per_h = -1\noutlets = [[1, 0.1]]", "seepage_per_h"),
        ("lag = 1", "lag_h"),
    ],
)
def test_a_bad_parameter_file_names_its_cause(tmp_path, text, cause):
    (tmp_path / "tank.toml").write_text(text)
    with pytest.raises(InputError, match=cause):
        read_model(tmp_path / "tank.toml")


def test_the_185_day_flow_of_a_year_is_its_185th_largest():
    flows = np.random.default_rng(1).permutation(np.arange(365.0, 0, -1))
    assert list(skill.duration_flows(flows)) == [271, 181, 91, 11]


def test_the_scores_are_those_worked_by_hand():
    measured = np.array([1.0, 2, 3, 6])  # squares about the mean: 14
    assert skill.nse(measured + 1, measured) == approx(1 - 4 / 14)
    assert skill.kge(2 * measured, measured) == approx(1 - math.sqrt(2))
