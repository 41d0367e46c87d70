"""Each figure shows the numbers of its table, at the right places and under the right words."""

import numpy as np
import pytest

from ebfcore.pipeline import dependence, figures, levels, predictions, risk
from ebfcore.studies.demo import simulate_demo
from tests.helpers import run_on


@pytest.fixture(scope="module")
def data():
    data = simulate_demo(np.random.default_rng(1), n_sites=24, n_years=40)[0]
    data.values[20, 5] *= 20
    return data


@pytest.fixture(scope="module")
def run(data):
    short = {"burn_in": 100, "draws": 50, "max_doublings": 0}
    regions = {"pair": data.site[:2].tolist()}
    settings = {"L": [2, 3], "map_L": 3, "folds": 2, "resamples": 2, "gev": {"grid": 4}}
    return run_on(data, mcmc=short, regions=regions, **settings)


def panel(figure, run, title, **which):
    """The first panel whose title has these words."""
    drawn = figure.__wrapped__(run, **which)
    return next(one for one in drawn.axes if title in one.get_title())


def coloured(axes, data):
    """The values by which a map colours the sites, in the order of the data."""
    [dots] = [one for one in axes.collections if len(one.get_offsets()) == len(data.site)]
    at = dict(zip(map(tuple, dots.get_offsets().tolist()), dots.get_array(), strict=True))
    return np.array([at[tuple(point)] for point in data.coordinates.tolist()])


def line(axes, label):
    return next(one for one in axes.lines if one.get_label() == label).get_xydata()


def test_the_map_of_levels_has_the_last_years_design_levels(run, data):
    rows = levels.return_levels(run).query("time == 2025 and return_period == 100")
    shown = panel(figures.return_levels_figure, run, "100-year design level in 2025", period="all")
    np.testing.assert_allclose(coloured(shown, data), rows["predictive"])


def test_the_map_of_changes_has_those_of_the_10_year_level(run, data):
    rows = levels.changes(run).query("quantity == 'level10'")
    shown = panel(figures.changes_figure, run, "10-year level", period="all", against="start")
    np.testing.assert_allclose(coloured(shown, data), rows["mean"])


def test_the_maps_of_the_basis_are_in_its_order(run, data):
    shown = panel(figures.basis_figure, run, "EBF 2", period="all")
    rows = dependence.basis(run).query("method == 'ebf' and L == 3 and component == 2")
    np.testing.assert_allclose(coloured(shown, data), rows["value"])


def test_a_map_of_dependence_is_with_the_site_that_it_names(run, data):
    shown = panel(figures.dependence_figure, run, "With ", period="all")
    site = data.site == shown.get_title().split()[-1]
    expected = dependence.mapped_basis(run, "all").extremal_coefficients()[site][0]
    np.testing.assert_allclose(coloured(shown, data)[~site], expected[~site], atol=1e-6)


def test_the_curve_of_joint_risk_is_that_of_its_region_and_level(run):
    shown = panel(figures.joint_risk_figure, run, "pair", period="all")
    rows = risk.joint_risk(run).query("region == 'pair' and model == 'adaptive'")
    assert "10-year" in shown.get_title()
    expected = rows.query("return_period == 10")[["k", "probability"]]
    np.testing.assert_allclose(line(shown, "The answer, with 95% confidence interval"), expected)


def test_the_curves_against_l_are_those_of_each_method(run):
    errors = dependence.fit_error(run).query("method == 'gkf'")[["L", "mse"]]
    np.testing.assert_allclose(line(panel(figures.fit_error_figure, run, ""), "GKF"), errors)
    scores = predictions.scores(run).query("method == 'ebf_kriged' and score == 'mad_data'")
    shown = panel(figures.scores_figure, run, "")
    np.testing.assert_allclose(line(shown, "EBF kriged"), scores[["L", "mean"]])


def test_the_screening_marks_the_suspect_value_alone(run, data):
    shown = panel(figures.screening_figure, run, data.site[5])
    np.testing.assert_allclose(line(shown, "Suspect"), [[data.time[20], data.values[20, 5]]])
