from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from ebfcore.data.covariates import Covariates
from ebfcore.dependence.basis import Basis
from ebfcore.errors import InputError
from ebfcore.levels import summaries
from ebfcore.levels.bayes.fitting import fit_gev
from ebfcore.levels.bayes.level_model import Bayesian, BayesianFit
from ebfcore.levels.bayes.prediction import gev_predictor, predictor_given
from ebfcore.levels.bayes.recalibration import recalibrate
from ebfcore.levels.changes import Moment, changes
from ebfcore.levels.inputs import MarginInputs, MarginSettings
from ebfcore.levels.requirements import check_effects, check_margins
from ebfcore.numerics.distributions import gev, max_stable
from ebfcore.numerics.mcmc.checkpoints import checkpointed
from ebfcore.numerics.mcmc.settings import ChainSettings
from ebfcore.studies.demo import storm_patterns
from tests.helpers import make_dataset

CHAINS = ChainSettings(2, 80, 150, 1)
N_SITES, N_YEARS = 40, 60


@pytest.fixture(scope="module")
def world():
    """Data with every kind of term, their covariates and basis, and the true 20-year levels."""
    rng = np.random.default_rng(1)
    coordinates = rng.uniform(0, 100, (N_SITES, 2))
    height, index = rng.uniform(0, 2000, (N_SITES, 1)), rng.normal(5, 2, (N_YEARS, 1))
    basis = Basis("ebf", 0.5, 0.0, storm_patterns(*coordinates.T))
    location = 30 + 0.01 * height.T + 2 * index + 0.3 * np.arange(N_YEARS)[:, None]
    gumbel = np.log(max_stable.simulate(basis.values, 0.5, N_YEARS, rng))
    data = make_dataset(location + 6 * gev.from_gumbel(gumbel, 0.1), coordinates)
    covariates = Covariates(
        data.site, np.array(["height"]), height, height[:0], data.time, np.array(["index"]), index
    )
    return (
        MarginInputs(data, covariates, MarginSettings()),
        basis,
        gev.quantile(0.95, location, 6, 0.1),
    )


def with_values(inputs, values, **changes):
    return replace(inputs, data=replace(inputs.data, values=values, **changes))


def test_levels_of_amounts_stop_at_zero_where_they_lie_below_the_threshold(world, rng):
    inputs, basis, _ = world
    amounts = (inputs.data.values - np.quantile(inputs.data.values, 0.6, axis=0)).clip(0)
    inputs = replace(with_values(inputs, amounts), settings=MarginSettings(threshold=0.7))
    fit = Bayesian("ebf", basis, 0.5, CHAINS, lambda *labels: rng).fit(inputs)
    [terms] = inputs.terms()[:1]
    assert fit.chains.margins().return_level(2, terms).min() < 0
    at_places = fit.at_places(rng, False)(inputs.data, inputs.covariates.of_sites(inputs.data))
    for margins in (fit.fitted, at_places):
        assert margins.return_level(2, terms).min() == margins.predictive_level(2, terms).min() == 0


def standard_errors_off(draws, truth):
    return np.abs(draws.mean(axis=0) - truth) / draws.std(axis=0)


@pytest.mark.parametrize("settings", [{}, {"kernels": 5}, {"threshold": 0.6}], ids=str)
def test_known_effects_come_back_in_the_users_units(world, settings, rng):
    inputs, basis, _ = world
    inputs = replace(inputs, settings=MarginSettings(**settings))
    fit = fit_gev(inputs, basis.for_prediction(), CHAINS, rng)
    truth = {
        "shape": 0.1,
        "location_by_height": 0.01,
        "mean_location_index": 2,
        "mean_location_trend": 3,
        "mean_log_scale": np.log(6),
        "mean_log_scale_trend": 0,
    }
    for margins in (fit.margins(), recalibrate(fit.margins(), inputs, basis, rng)):
        found = (
            BayesianFit(inputs, margins, chains=fit)
            .parameters(0, 0)
            .set_index("parameter")
            .loc[list(truth)]
        )
        assert (np.abs(found["estimate"] - list(truth.values())) < 4 * found["sd"]).all()
        assert found.at["location_by_height", "sd"] < 0.002


def test_a_change_of_units_changes_nothing(world):
    """Both factors are powers of two, so the two runs round alike and can be held to equality."""
    inputs, basis, _ = world
    other = with_values(inputs, inputs.data.values / 1024, coordinates=inputs.data.coordinates * 4)
    short = ChainSettings(2, 4, 8, 1)
    first, second = (
        fit_gev(given, basis.for_prediction(), short, np.random.default_rng(1)).margins()
        for given in (inputs, other)
    )
    terms = inputs.terms()[-1]
    np.testing.assert_allclose(
        first.return_level(50, terms), 1024 * second.return_level(50, terms), rtol=1e-3
    )


def test_the_correction_mends_what_a_wrong_alpha_does(world, rng):
    inputs, basis, truth = world
    joint = fit_gev(inputs, basis.for_prediction(0.25), CHAINS, rng).margins()
    stages = {"joint": joint, "final": recalibrate(joint, inputs, basis, rng)}
    off = {
        k: standard_errors_off(m.return_level(20, inputs.terms()[30]), truth[30])
        for k, m in stages.items()
    }
    assert np.median(off["joint"]) > 4 > off["final"].max()
    shares = summaries.exceedances(inputs, stages, {}).query("return_period == 10")["observed"]
    assert shares.iloc[0] < 0.03
    assert shares.iloc[1] == pytest.approx(0.1, abs=0.03)


def test_gaps_and_new_places_are_predicted_with_honest_errors(world, rng):
    everything, basis, truth = world
    hidden, seen = rng.random(truth.shape) < 0.2, np.arange(N_SITES) < 30
    inputs = with_values(everything, np.where(hidden, np.nan, everything.data.values))
    inputs, basis = (
        replace(inputs, data=inputs.data.at_sites(seen)),
        replace(basis, values=basis.values[seen]),
    )
    fit = fit_gev(inputs, basis.for_prediction(), CHAINS, rng)
    final = recalibrate(fit.margins(), inputs, basis, rng)
    for predict in (
        gev_predictor(inputs, basis, fit, rng),
        predictor_given(final, inputs, basis.for_prediction(), ChainSettings(2, 300, 300, 2), rng),
    ):
        pit = [
            (
                predict(year, np.flatnonzero(row[seen]))
                < everything.data.values[year, row & seen, None]
            ).mean(axis=1)
            for year, row in enumerate(hidden)
            if row[seen].any()
        ]
        assert stats.kstest(np.concatenate(pit), "uniform").pvalue > 1e-3

    period = BayesianFit(inputs, final, chains=fit)
    there = period.at_places(rng, rough=False)(everything.data, everything.covariates.by_site)
    levels, given = (m.return_level(20, inputs.terms()[-1]) for m in (there, final))
    assert standard_errors_off(levels, truth[-1]).max() < 4
    np.testing.assert_allclose(levels[:, seen], given, rtol=0.01)

    # A grid is predicted in batches, which must leave no seam.
    predict = period.at_places(rng, rough=True)
    first, second = (predict(everything.data, everything.covariates.by_site) for _ in range(2))
    np.testing.assert_array_equal(first.location, second.location)


def test_minima_are_reported_in_their_own_sign(world, rng):
    inputs, basis, _ = world
    margins = fit_gev(inputs, basis.for_prediction(), ChainSettings(2, 20, 20, 1), rng).margins()
    minima = with_values(inputs, inputs.data.values, sign=-1)
    upper, lower = (
        summaries.return_levels(given, margins, given.data, [1960], [10])
        for given in (inputs, minima)
    )
    np.testing.assert_allclose(
        lower[["mean", "lower", "upper", "predictive"]],
        -upper[["mean", "upper", "lower", "predictive"]],
    )
    change = changes("start", *(Moment(minima, margins, year) for year in (1950, 2009)))
    assert (change.query("quantity == 'location'")["chance_positive"] < 0.05).all()


def test_a_model_that_cannot_be_fitted_is_refused(world):
    inputs, covariates = world[0], world[0].covariates
    faults = {
        "height is constant": replace(
            inputs, covariates=replace(covariates, by_site=0 * covariates.by_site + 7.1)
        ),
        "index is constant, follows": replace(
            inputs, covariates=replace(covariates, by_time=np.c_[3.0 * covariates.time])
        ),
        "Lower `gev.threshold`": replace(inputs, settings=MarginSettings(threshold=0.999)),
    }
    check_margins(inputs, [1950, 2009])
    for message, faulty in faults.items():
        with pytest.raises(InputError, match=message):
            check_margins(faulty, [])
    with pytest.raises(InputError, match="no complete row for 2050"):
        check_margins(inputs, [2050])
    with pytest.raises(InputError, match="L times the number of years"):
        check_effects(len(inputs.data.time), 100)


@pytest.mark.parametrize("settings", [{}, {"kernels": 5}], ids=str)
@pytest.mark.parametrize("share_done", [0.15, 0.7], ids=["in burn-in", "later"])
def test_a_resumed_fit_has_the_same_draws(world, settings, share_done, tmp_path):
    inputs, journal = replace(world[0], settings=MarginSettings(**settings)), tmp_path / "journal"

    def fit():
        return fit_gev(
            inputs,
            world[1].for_prediction(),
            ChainSettings(2, 20, 10, 1, 1),
            np.random.default_rng(1),
        )

    with checkpointed(journal, [], None, interval=0):
        unbroken, records = fit(), journal.read_bytes()
    journal.write_bytes(records[: int(share_done * len(records))])
    with checkpointed(journal, [], None):
        np.testing.assert_equal(vars(fit()), vars(unbroken))
