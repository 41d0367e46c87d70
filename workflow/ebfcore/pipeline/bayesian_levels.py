"""The return levels of `margins: gev`, for which margins and effects are sampled together."""

from functools import partial

from ebfcore.dependence.basis import Basis
from ebfcore.levels.bayes.level_model import Bayesian, BayesianFit
from ebfcore.levels.draws import GevPosterior, Margins
from ebfcore.levels.inputs import MarginInputs
from ebfcore.numerics.mcmc.settings import ChainSettings
from ebfcore.pipeline.dependence import mapped_basis
from ebfcore.pipeline.ranks import ranks
from ebfcore.pipeline.reading import covariates, maxima
from ebfcore.pipeline.steps import Run, step, stored
from ebfcore.posterior.calibration import calibrate_alpha
from ebfcore.scoring.methods import basis_of


def _basis(run: Run, period: str) -> Basis:
    return mapped_basis(run, period, basis_of(run.settings.level_method))


@step
def _sampled(run: Run, period: str) -> BayesianFit:
    settings, basis, rng = run.settings, _basis(run, period), run.stream("margins", period)
    alpha = basis.alpha
    if settings.level_method == "ebf_calibrated":
        alpha = calibrate_alpha(ranks(run, period, "all"), basis, settings.holds_out_sites, rng)
    lengths = ChainSettings.of(settings.gev.mcmc)
    model = Bayesian(settings.level_method, basis, alpha, lengths, lambda *labels: rng)
    return model.fit(MarginInputs(maxima(run, period), covariates(run), settings.gev))


def _about(run: Run, period: str) -> dict[str, object]:
    return {
        "method": run.settings.level_method,
        "L": _basis(run, period).n_functions,
        "fold": "all",
    }


@stored("fits/{period}/all/gev_joint.nc")
def joint_posterior(run: Run, period: str) -> GevPosterior:
    fit = _sampled(run, period)
    return run.noting(fit.chains, **_about(run, period), **fit.chains.all_labels(fit.inputs))


@stored("fits/{period}/all/gev_margins.nc")
def corrected_margins(run: Run, period: str) -> Margins:
    fit = _sampled(run, period)
    labels = fit.chains.all_labels(fit.inputs)
    return run.noting(fit.fitted, **_about(run, period), term=labels["term"], site=labels["site"])


def bayesian_fit(run: Run, inputs: MarginInputs, period: str) -> BayesianFit:
    return BayesianFit(inputs, corrected_margins(run, period), chains=joint_posterior(run, period))


def model_to_score(run: Run, period: str) -> Bayesian:
    """The model of `gev.method` with shorter chains, to be refitted to parts of the years."""
    lengths = ChainSettings.of(run.settings.gev.mcmc).halved()
    streams = partial(run.stream, "level scores", period)
    alpha = joint_posterior(run, period).alpha
    return Bayesian(run.settings.level_method, _basis(run, period), alpha, lengths, streams)
