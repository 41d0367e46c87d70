"""MCMC for one fold's positive stable effects, with rank-based margins."""

from ebfcore.data.dataset import Dataset
from ebfcore.dependence.basis import Basis
from ebfcore.numerics.mcmc.settings import ChainSettings
from ebfcore.posterior import latent
from ebfcore.posterior.draws import Posterior
from ebfcore.runtime import seeds
from ebfcore.runtime.storage import as_stored
from ebfcore.settings.config import Task


def sample_posterior(task: Task, ranks: Dataset, basis: Basis, period: str, fold: str) -> Posterior:
    """Sample the effects of the published model, given a fold's training ranks and its basis."""
    rng = seeds.stream(task.seed, "posterior", basis.n_functions, fold, period, basis.method)
    lengths = ChainSettings.of(task.settings.mcmc).for_scoring()
    fit = latent.sample_posterior(ranks.values, basis.for_prediction(), lengths, rng)
    fit.log_convergence(basis.method)
    return as_stored(fit.rounded())
