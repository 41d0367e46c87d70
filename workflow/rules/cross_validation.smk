from ebfcore.flow.subjects import When
from ebfcore.scoring.methods import BASES

CALIBRATED = ["ebf_calibrated", "ebf_kriged"]
FOLD_BASES = plan.subject("bases", RANKS, "pool_periods", "starts", "max_exact_sites")
CHAINS = plan.subject("chains", FOLD_BASES, "mcmc")
GEV_CHAINS = plan.subject("gev_chains", CHAINS, COVARIATES, "gev.mcmc")
SCORES = plan.subject("scores", CHAINS, When(lambda a: a.has_gev, [GEV_CHAINS]))


rule estimate_coefficients:
    """Pairwise extremal coefficients, their smoothing, and alpha."""
    input:
        POOLED_RANKS,
        key=FOLD_BASES.key,
    output:
        coefficients=plan.fits / "{period}/{fold}/coefficients.nc",
    log:
        plan.logs / "estimate_coefficients/{period}_{fold}.log",
    conda:
        plan.env
    threads: plan.threads
    resources:
        **plan.needs("pairs"),
    params:
        settings=FOLD_BASES.settings,
        steps="ebfcore.pipeline.bases",
    script:
        "../../scripts/write_outputs.py"


rule fit_basis:
    """L functions by each basis method."""
    input:
        rules.split_fold.output.ranks,
        rules.estimate_coefficients.output,
        key=FOLD_BASES.key,
    output:
        fitted_basis=[plan.fits / f"{{period}}/{{fold}}/{name}_L{{L}}_basis.nc" for name in BASES],
    log:
        plan.logs / "fit_basis/{period}_{fold}_L{L}.log",
    conda:
        plan.env
    threads: plan.threads
    resources:
        **plan.needs("pairs"),
    params:
        settings=FOLD_BASES.settings,
        steps="ebfcore.pipeline.bases",
    script:
        "../../scripts/write_outputs.py"


BASIS = plan.fits / "{period}/{fold}/{method}_L{L}_basis.nc"


rule sample_posterior:
    """MCMC for the positive stable effects. It never sees the held-out values."""
    input:
        rules.split_fold.output.ranks,
        rules.fit_basis.output,
        key=CHAINS.key,
    output:
        posterior=[plan.fits / f"{{period}}/{{fold}}/{name}_L{{L}}_posterior.nc" for name in BASES],
    log:
        plan.logs / "sample_posterior/{period}_{fold}_L{L}.log",
    conda:
        plan.env
    resources:
        **plan.needs("chains"),
    params:
        settings=CHAINS.settings,
        steps="ebfcore.pipeline.cross_validation",
        resumes=True,
    script:
        "../../scripts/write_outputs.py"


rule calibrate:
    """The two calibrated methods. They never see the held-out values either."""
    input:
        rules.split_fold.output.ranks,
        rules.fit_basis.output,
        key=CHAINS.key,
    output:
        posterior=[
            plan.fits / f"{{period}}/{{fold}}/{name}_L{{L}}_posterior.nc" for name in CALIBRATED
        ],
        kriged_noise=plan.fits / "{period}/{fold}/ebf_kriged_L{L}_noise.nc",
    log:
        plan.logs / "calibrate/{period}_{fold}_L{L}.log",
    conda:
        plan.env
    resources:
        **plan.needs("chains"),
    params:
        settings=CHAINS.settings,
        steps="ebfcore.pipeline.cross_validation",
        resumes=True,
    script:
        "../../scripts/write_outputs.py"


IN_UNITS = [rules.split_fold.output.training_values, rules.read_covariates.output.covariates]


rule sample_gev:
    """MCMC for GEV margins and effects together. It never sees the held-out values."""
    input:
        IN_UNITS,
        rules.fit_basis.output,
        key=GEV_CHAINS.key,
    output:
        gev_posterior=[plan.fits / f"{{period}}/{{fold}}/{name}_L{{L}}_gev.nc" for name in BASES],
    log:
        plan.logs / "sample_gev/{period}_{fold}_L{L}.log",
    conda:
        plan.env
    resources:
        **plan.needs("gev chains"),
    params:
        settings=GEV_CHAINS.settings,
        steps="ebfcore.pipeline.cross_validation",
        resumes=True,
    script:
        "../../scripts/write_outputs.py"


use rule sample_gev as sample_calibrated_gev with:
    input:
        IN_UNITS,
        rules.fit_basis.output,
        rules.calibrate.output,
        key=GEV_CHAINS.key,
    output:
        gev_posterior=plan.fits / "{period}/{fold}/ebf_calibrated_L{L}_gev.nc",
    log:
        plan.logs / "sample_calibrated_gev/{period}_{fold}_L{L}.log",


HELD_OUT = plan.every(
    rules.split_fold.output.ranks,
    rules.split_fold.output.held_out,
    plan.every(IN_UNITS, when=lambda a: a.has_gev),
)
PUBLISHED_CHAINS = plan.every(
    rules.fit_basis.output,
    plan.every(rules.sample_posterior.output, when=lambda a: not a.has_gev),
    plan.every(rules.sample_gev.output, when=lambda a: a.has_gev),
)
CALIBRATED_CHAINS = plan.every(
    rules.fit_basis.output,
    rules.calibrate.output,
    plan.every(rules.sample_calibrated_gev.output, when=lambda a: a.has_gev),
)


rule score_published:
    """Predict and score the held-out values of every fold, as published."""
    input:
        HELD_OUT,
        PUBLISHED_CHAINS,
        key=SCORES.key,
    output:
        method_scores=[plan.work / f"{{period}}/{name}_L{{L}}_scores.nc" for name in BASES],
    log:
        plan.logs / "score_published/{period}_L{L}.log",
    conda:
        plan.env
    resources:
        **plan.needs("chains"),
    params:
        settings=SCORES.settings,
        steps="ebfcore.pipeline.cross_validation",
    script:
        "../../scripts/write_outputs.py"


use rule score_published as score_calibrated with:
    input:
        HELD_OUT,
        CALIBRATED_CHAINS,
        key=SCORES.key,
    output:
        method_scores=[plan.work / f"{{period}}/{name}_L{{L}}_scores.nc" for name in CALIBRATED],
    log:
        plan.logs / "score_calibrated/{period}_L{L}.log",


use rule score_published as score_baselines with:
    input:
        HELD_OUT,
        key=SCORES.key,
    output:
        baseline_scores=[
            plan.work / f"{{period}}/baselines/{name}.nc" for name in ("independent", "kriging")
        ],
    log:
        plan.logs / "score_baselines/{period}.log",
