"""The chains of each fold, which never see its held-out values, and their scores on those."""

from collections.abc import Callable
from functools import partial

from ebfcore.levels.draws import GevPosterior
from ebfcore.levels.inputs import MarginInputs
from ebfcore.levels.unit_scores import UnitScorer
from ebfcore.numerics.kriging import Correlation
from ebfcore.numerics.mcmc.settings import ChainSettings
from ebfcore.pipeline.bases import fitted_basis
from ebfcore.pipeline.ranks import held_out, ranks, training_values
from ebfcore.pipeline.reading import covariates
from ebfcore.pipeline.steps import Run, Step, step, stored
from ebfcore.posterior.calibration import CalibratedFit, fit_calibrated
from ebfcore.posterior.draws import Posterior
from ebfcore.posterior.kriged import posterior_predictor
from ebfcore.posterior.latent import sample_posterior
from ebfcore.runtime.progress import track
from ebfcore.scoring import baselines
from ebfcore.scoring.methods import BASES, basis_of
from ebfcore.scoring.scores import Predictor, YearlyScores, score_fold
from ebfcore.settings.analysis import Size

BASELINES = ("independent", "kriging")


@step
def _calibrated(run: Run, period: str, fold: str, L: Size) -> CalibratedFit:
    return fit_calibrated(
        ranks(run, period, fold),
        fitted_basis(run, period, fold, "ebf", L),
        ChainSettings.of(run.settings.mcmc).for_scoring(),
        run.settings.holds_out_sites,
        run.stream("calibrate", L, fold, period),
    )


@stored("fits/{period}/{fold}/{method}_L{L}_posterior.nc", keep=False)
def posterior(run: Run, period: str, fold: str, method: str, L: Size) -> Posterior:
    """The positive stable effects, with rank-based margins."""
    data, basis = ranks(run, period, fold), fitted_basis(run, period, fold, basis_of(method), L)
    if method in BASES:
        rng = run.stream("posterior", basis.n_functions, fold, period, method)
        lengths = ChainSettings.of(run.settings.mcmc).for_scoring()
        fit = sample_posterior(data.values, basis.for_prediction(), lengths, rng)
    else:
        fit = _calibrated(run, period, fold, L).posteriors()[method]
    fit.log_convergence(method)
    return run.noting(fit.rounded(), L=basis.n_functions, **fit.labels(data.time))


@stored("fits/{period}/{fold}/ebf_kriged_L{L}_noise.nc")
def kriged_noise(run: Run, period: str, fold: str, L: Size) -> Correlation:
    size = fitted_basis(run, period, fold, "ebf", L).n_functions
    return run.noting(_calibrated(run, period, fold, L).noise, L=size, method="ebf_kriged")


@step
def _in_units(run: Run, period: str, fold: str) -> MarginInputs:
    return MarginInputs(training_values(run, period, fold), covariates(run), run.settings.gev)


@stored("fits/{period}/{fold}/{method}_L{L}_gev.nc", keep=False)
def gev_posterior(run: Run, period: str, fold: str, method: str, L: Size) -> GevPosterior:
    """GEV margins and effects, sampled together."""
    from ebfcore.levels.bayes.fitting import fit_gev

    inputs, basis = (
        _in_units(run, period, fold),
        fitted_basis(run, period, fold, basis_of(method), L),
    )
    alpha = basis.alpha if method in BASES else posterior(run, period, fold, method, L).alpha
    rng = run.stream("gev", basis.n_functions, fold, period, method)
    lengths = ChainSettings.of(run.settings.gev.mcmc).halved()
    fit = fit_gev(inputs, basis.for_prediction(alpha), lengths, rng)
    fit.log_convergence(method)
    return run.noting(fit, **fit.all_labels(inputs))


def scored_chains(run: Run, method: str) -> Step[str, str, str, Size, Posterior]:
    """The step whose draws a method predicts with. `ebf_kriged` stays on ranks."""
    has_gev = run.settings.has_gev and method != "ebf_kriged"
    return gev_posterior if has_gev else posterior  # type: ignore[return-value]


@step
def _scorer(run: Run, period: str, fold: str) -> Callable[[Predictor], YearlyScores]:
    """What scores predictions on the unit Fréchet scale. With GEV margins, it does so in units."""
    if not run.settings.has_gev:
        return partial(score_fold, held_out(run, period, fold))
    inputs = _in_units(run, period, fold)
    return UnitScorer(held_out(run, period, fold), inputs, run.stream("ties", fold))


def _fold_scores(run: Run, period: str, fold: str, method: str, L: Size) -> YearlyScores:
    score, basis = _scorer(run, period, fold), fitted_basis(run, period, fold, basis_of(method), L)
    fit = scored_chains(run, method)(run, period, fold, method, L)
    rng = run.stream("scores", basis.n_functions, period, method, fold)
    if isinstance(fit, GevPosterior):
        from ebfcore.levels.bayes.prediction import score_gev

        assert isinstance(score, UnitScorer)
        lengths = ChainSettings.of(run.settings.mcmc)
        return score_gev(score, _in_units(run, period, fold), method, basis, fit, lengths, rng)
    noise = kriged_noise(run, period, fold, L) if method == "ebf_kriged" else None
    return score(posterior_predictor(ranks(run, period, fold), basis, fit, noise, rng))


@stored("work/{period}/{method}_L{L}_scores.nc")
def method_scores(run: Run, period: str, method: str, L: Size) -> YearlyScores:
    folds = track(run.settings.fold_names, f"Scoring {method} with L = {L}")
    return YearlyScores.summed([_fold_scores(run, period, fold, method, L) for fold in folds])


@stored("work/{period}/baselines/{method}.nc")
def baseline_scores(run: Run, period: str, method: str) -> YearlyScores:
    """The scores of one of the `BASELINES`, which need no basis."""

    def predictor(fold: str) -> Predictor:
        if method == "independent":
            return baselines.independent_predictor()
        rng = run.stream("baselines", period, fold)
        return baselines.kriging_predictor(ranks(run, period, fold), rng)

    folds = run.settings.fold_names
    return YearlyScores.summed([_scorer(run, period, fold)(predictor(fold)) for fold in folds])
