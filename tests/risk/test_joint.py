import numpy as np
import pytest
import xarray as xr
from scipy import stats

from ebfcore.dependence.basis import Basis
from ebfcore.errors import InputError
from ebfcore.levels.draws import Margins
from ebfcore.risk.events import SimulatedYears, events_in_memory, write_events
from ebfcore.risk.fields import Noise
from ebfcore.risk.joint import _count_sites, joint_risk
from tests.risk.models import made_up_fit, ranked


@pytest.mark.parametrize(("alpha", "share"), [(0.1, 1), (0.6, 0.3), (0.6, 0)])
def test_joint_probabilities_match_closed_forms(alpha, share, rng):
    fit, correlation = made_up_fit([(3, share, 0)] * 2, rng, 3, alpha)
    basis, sites = Basis("ebf", alpha, 0.0, fit.bases), np.arange(3)
    table = joint_risk(ranked(rng.random((30, 3)), fit.points), basis, fit, sites, [10, 100], rng)
    table = table.set_index(["model", "return_period", "k"])

    def stable_below(members, level):
        rows = basis.values[members]
        shared = ((rows ** (1 / alpha)).sum(axis=0) ** alpha).sum()
        return level ** (shared + len(rows) - rows.sum())

    def normal_below(matrix, level):
        normal = stats.multivariate_normal(cov=matrix, seed=1)
        return normal.cdf(np.full(3, stats.norm.ppf(level))) if level < 1 else 1

    for years in (10, 100):
        level = 1 - 1 / years
        pairs = sum(stable_below(np.delete(sites, i), level) for i in range(3))
        copula = normal_below(correlation, level ** (1 - share))
        expected = {
            ("ebf", 1): 1 - stable_below(sites, level),
            ("ebf", 3): 1 - 3 * level + pairs - stable_below(sites, level),
            ("gaussian", 1): 1 - normal_below(fit.factors().T @ fit.factors(), level),
            ("adaptive", 1): 1 - stable_below(sites, level**share) * copula,
            ("independent", 1): 1 - level**3,
            ("independent", 3): years**-3.0,
        }
        for (model, k), chance in expected.items():
            row = table.loc[model, years, k]
            assert row["probability"] == pytest.approx(chance, abs=4 * row["se"] + 1e-12)


def test_observed_shares_count_the_record_and_stop_at_its_length(rng):
    fit, _ = made_up_fit([(3, 0.5, 0)] * 2, rng, 4)
    values = rng.random((20, 4))
    values[0], values[1, :3], values[2, 3] = 3, 2, 2
    basis = Basis("ebf", 0.4, 0.0, fit.bases)
    table = joint_risk(ranked(values, fit.points), basis, fit, np.arange(4), [10, 100], rng)
    adaptive = table[table["model"] == "adaptive"]
    np.testing.assert_allclose(
        adaptive["observed"], [3 / 20, 2 / 20, 2 / 20, 1 / 20, *[np.nan] * 4]
    )
    assert table["lower"].notna().equals(table["model"] == "adaptive")
    assert adaptive["probability"].between(adaptive["lower"], adaptive["upper"]).all()


def test_a_region_unlike_its_network_gets_an_interval_that_reaches_its_record(rng):
    fit, _ = made_up_fit([(3, 0, 0)] * 201, rng, 12, sample_share=0)
    sites = np.arange(6)
    n_years = 3000
    values = fit.gaussian_field(0).normal(Noise(12, n_years, rng)).T
    values[:, sites] = fit.gaussian_field(0.9).normal(Noise(12, n_years, rng))[sites].T
    basis = Basis("ebf", 0.4, 0.0, fit.bases)
    table = joint_risk(ranked(values, fit.points), basis, fit, sites, [10], rng)
    rows = table[table["model"] == "adaptive"].set_index("k")
    observed = rows["observed"]
    error = np.sqrt(observed * (1 - observed) / n_years)
    assert observed.between(rows["lower"] - 3 * error, rows["upper"] + 3 * error).all()
    # The region's exceedances fall in fewer years than the network's fit expects. The interval
    # extends to the record's lower confidence limit for that share of years, and no further.
    assert observed[1] < rows["probability"][1] - 4 * error[1]
    assert rows["lower"][1] == pytest.approx(observed[1] - 1.96 * error[1], abs=3 * error[1])


def gumbel_years(data, fit, n_years):
    """Simulated years with Gumbel distributions of location 5 and scale 1."""
    ones = np.ones((1, 1, len(data.site)))
    margins = [Margins(5 * ones, 0 * ones, np.zeros(1))]
    return SimulatedYears(data, len(data.site), fit, margins, {}, np.ones(1), n_years, 0)


def test_simulated_years_have_the_margins_and_the_risk_of_the_model(rng, tmp_path, monkeypatch):
    monkeypatch.setattr("ebfcore.risk.fields._SLAB_VALUES", 70_000)
    fit, _ = made_up_fit([(3, 0.4, 0.3)] * 2, rng)
    data, n_years = ranked(rng.random((30, 10)), fit.points), 50_000
    write_events(tmp_path / "events.nc", gumbel_years(data, fit, n_years), np.random.default_rng(2))
    events = xr.load_dataset(tmp_path / "events.nc")
    assert events.identical(
        events_in_memory(gumbel_years(data, fit, n_years), np.random.default_rng(2))
    )
    assert list(events["site"]) == list(data.site)
    exceeded = events["return_period"].values > 10
    levels = 5 + stats.gumbel_r.isf(1 / events["return_period"].values[exceeded].astype(float))
    np.testing.assert_allclose(events["value"].values[exceeded], levels, rtol=1e-5)
    np.testing.assert_allclose(exceeded.mean(axis=0), 0.1, atol=4 * np.sqrt(0.09 / n_years))
    table = joint_risk(data, Basis("ebf", 0.4, 0.0, fit.bases), fit, np.arange(10), [10], rng)
    for row in table.query("model == 'adaptive'").itertuples():
        error = np.hypot(row.se, np.sqrt(row.probability / n_years))
        assert (exceeded.sum(axis=1) >= row.k).mean() == pytest.approx(
            row.probability, abs=4 * error
        )


def test_more_years_than_the_disk_holds_are_refused(rng, tmp_path):
    fit, _ = made_up_fit([(3, 0.4, 0)], rng)
    years = gumbel_years(ranked(rng.random((30, 10)), fit.points), fit, 10**15)
    with pytest.raises(InputError, match="Lower `events`"):
        write_events(tmp_path / "a.nc", years, rng)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("n_sites", [1, 254, 255, 256, 800])
def test_counts_of_sites_do_not_overflow_their_bytes(n_sites, rng):
    mask = rng.random((n_sites, 5)) < [0, 0.1, 0.5, 0.99, 1]
    np.testing.assert_array_equal(_count_sites(mask), mask.sum(axis=0))
