import numpy as np
import pytest
from scipy import stats

from ebfcore.dependence.basis import PredictiveBasis
from ebfcore.numerics.distributions import max_stable, positive_stable
from ebfcore.numerics.mcmc.diagnostics import rhat_and_ess
from ebfcore.numerics.mcmc.settings import ChainSettings
from ebfcore.posterior.latent import sample_posterior
from ebfcore.posterior.prediction import predict_year
from tests import oracles

LONG_CHAINS = ChainSettings(chains=2, burn_in=1000, draws=10_000, thin=3)
LEVELS = np.array([0.02, 0.25, 0.5, 0.75, 0.98])


def sample_effects(*arguments):
    return sample_posterior(*arguments).log_effect


def random_basis(n_sites, n_functions, alpha, rng, has_shares=False):
    values = rng.dirichlet(np.full(n_functions, 2.0), n_sites)
    if has_shares:
        values *= np.resize([0.7, 0.3, 1, 0.9, 0.01], (n_sites, 1))
    return PredictiveBasis(values, alpha)


def assert_matches_quadrature(frechet, basis, n_nodes, rng):
    """Compare each effect's distribution function with a sum over a grid."""
    draws = sample_effects(frechet[None], basis, LONG_CHAINS, rng)[:, :, 0].astype(float)
    edges = []
    for effect in draws.reshape(-1, basis.n_functions).T:
        # Cells are fine where there are draws, and reach far beyond them on both sides.
        fine = np.quantile(effect, np.linspace(0, 1, n_nodes))
        even = np.linspace(effect.min() - np.ptp(effect), effect.max() + np.ptp(effect), n_nodes)
        edges.append(np.unique([*fine, *even]))
    centres = np.meshgrid(*[(e[1:] + e[:-1]) / 2 for e in edges], indexing="ij")
    volumes = np.prod(np.meshgrid(*map(np.diff, edges), indexing="ij"), axis=0).ravel()
    points = np.reshape(centres, (len(edges), -1)).T
    log_density = oracles.log_posterior(points, frechet, basis.values, basis.prediction_alpha)
    mass = np.exp(log_density - log_density.max()) * volumes
    for k, edge in enumerate(edges):
        cuts = edge[np.searchsorted(edge, np.quantile(draws[..., k], LEVELS))]
        expected = (points[:, k, None] < cuts).T @ mass / mass.sum()
        below = draws[..., k, None] < cuts
        error = np.sqrt(expected * (1 - expected) / rhat_and_ess(below)[1])
        assert (error < 0.015).all()
        np.testing.assert_array_less(np.abs(below.mean(axis=(0, 1)) - expected), 4 * error)


@pytest.mark.parametrize("alpha", [0.05, 0.3, 0.7, 0.99])
@pytest.mark.parametrize("n_sites", [3, 2500])
def test_one_function_matches_quadrature(alpha, n_sites, rng):
    basis = random_basis(n_sites, 1, alpha, rng)
    assert_matches_quadrature(max_stable.simulate(basis.values, alpha, 1, rng)[0], basis, 800, rng)


def test_an_effect_that_one_site_alone_holds_up_matches_quadrature(rng):
    """Its rate often falls too steeply for subtraction."""
    assert_matches_quadrature(np.array([1e4]), PredictiveBasis(np.ones((1, 1)), 0.5), 800, rng)


@pytest.mark.parametrize("alpha", [0.05, 0.3, 0.7, 0.99])
@pytest.mark.parametrize("from_model", [True, False], ids=["model", "noise"])
@pytest.mark.parametrize("has_shares", [False, True])
def test_two_functions_match_quadrature(alpha, from_model, has_shares, rng):
    basis = random_basis(20, 2, alpha, rng, has_shares)
    frechet = max_stable.simulate(basis.values, alpha if from_model else 0.99, 1, rng)[0]
    frechet[::7] = np.nan
    assert_matches_quadrature(frechet, basis, 170, rng)


@pytest.mark.parametrize("alpha", [0.05, 0.25, 0.6, 0.99])
@pytest.mark.parametrize("has_shares", [False, True])
def test_simulation_based_calibration(alpha, has_shares, rng):
    """Each year is a replicate: the true effect's rank among the draws must be uniform."""
    basis, n_years = random_basis(30, 5, alpha, rng, has_shares), 600
    truth = positive_stable.sample_log(alpha, (n_years, 5), rng)
    log_rates = max_stable.log_rates(basis.values, alpha, truth)
    frechet = np.exp(alpha * (log_rates + rng.gumbel(size=log_rates.shape)))
    if has_shares:
        own = (1 - basis.values.sum(axis=1)) / rng.exponential(size=frechet.shape)
        frechet = np.maximum(frechet, own)
    frechet[rng.random(frechet.shape) < 0.2] = np.nan
    frechet[:5] = np.nan
    draws = sample_effects(frechet, basis, ChainSettings(1, 400, 19, 45), rng)[0]
    # A site's rate tests the joint distribution, which the separate effects do not.
    rate_draws = max_stable.log_rates(basis.values[:2], alpha, draws)
    ranks = np.hstack([(draws < truth).sum(axis=0), (rate_draws < log_rates[:, :2]).sum(axis=0)])
    for rank in ranks.T:
        assert stats.chisquare(np.bincount(rank // 2, minlength=10)).pvalue > 1e-4


def test_agrees_with_the_plain_numpy_sampler(rng):
    basis = random_basis(40, 4, 0.4, rng)
    frechet = max_stable.simulate(basis.values, 0.4, 3, rng)
    plain = oracles.random_walk(frechet, basis.values, 0.4, 3000, rng)[None, 300:]
    fast = sample_effects(frechet, basis, LONG_CHAINS, rng)
    variance = sum(x.var(axis=(0, 1)) / rhat_and_ess(x)[1] for x in (plain, fast))
    gap = np.abs(plain.mean(axis=(0, 1)) - fast.mean(axis=(0, 1)))
    np.testing.assert_array_less(gap, 4 * np.sqrt(variance))


@pytest.mark.parametrize("has_shares", [False, True])
def test_predictions_are_calibrated_on_data_from_the_model(has_shares, rng):
    basis = random_basis(40, 3, 0.3, rng, has_shares)
    frechet = max_stable.simulate(basis.values, 0.3, 500, rng)
    held_out, frechet[:, 0] = frechet[:, 0].copy(), np.nan
    draws = sample_effects(frechet, basis, ChainSettings(1, 200, 200, 3), rng)
    pit = [(predict_year(basis, draws, rng, t, [0]) < held_out[t]).mean() for t in range(500)]
    assert stats.kstest(pit, "uniform").pvalue > 1e-3


def test_sharp_functions_with_exact_zeros_keep_their_own_sites(rng):
    """Rates 1e40 apart in one year, which single precision could not hold unscaled."""
    basis = PredictiveBasis(np.eye(2)[np.arange(40) % 2], 0.05)
    frechet = np.tile([0.4, 40.0], (1, 20))
    draws = sample_effects(frechet, basis, ChainSettings(2, 500, 500, 3), rng)
    median = np.median(predict_year(basis, draws, rng, 0, [0, 1]), axis=1)
    np.testing.assert_allclose(median, [0.4, 40], rtol=0.05)


def test_doubling_mends_chains_that_start_too_short(rng):
    basis = random_basis(400, 12, 0.8, rng)
    frechet = max_stable.simulate(basis.values, 0.8, 10, rng)
    short, doubled = (
        sample_posterior(frechet, basis, ChainSettings(2, 100, 200, 1, limit), rng)
        for limit in (0, 7)
    )
    assert doubled.rhat.max() <= 1.05 < short.rhat.max()
    assert doubled.log_effect.shape == short.log_effect.shape


def test_either_of_two_like_functions_can_explain_a_year(rng):
    """By symmetry each leads half of the time, with a deep valley between."""
    basis = PredictiveBasis(np.full((500, 2), 0.5), 0.1)
    draws = sample_effects(
        rng.uniform(40, 60, (1, 500)), basis, ChainSettings(2, 200, 1000, 1), rng
    )
    leads = draws[..., 0, 0] > draws[..., 0, 1]
    ess = rhat_and_ess(leads)[1]
    assert ess > 200
    assert leads.mean() == pytest.approx(0.5, abs=4 * 0.5 / np.sqrt(ess))


def test_overlapping_functions_mix_at_many_sites(rng):
    share = rng.uniform(0.4, 0.6, 5000)
    basis = PredictiveBasis(np.c_[share, 1 - share], 0.7)
    noise = rng.gumbel(size=(4, 5000))
    frechet = np.exp(0.7 * (max_stable.log_rates(basis.values, 0.7, np.ones((4, 2))) + noise))
    assert sample_posterior(frechet, basis, ChainSettings(2, 200, 1000, 1), rng).ess.min() > 100
