from ebfcore.flow.derived import estimator_settings, ranks_for_dependence
from ebfcore.scoring.methods import BASES


rule estimate_coefficients:
    """Pairwise extremal coefficients, their smoothing, and alpha."""
    input:
        training=plan.one(plan.work / "{period}/{fold}/{ranks}.nc", ranks=ranks_for_dependence),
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
        estimator=plan.derive(estimator_settings),
        max_exact_sites=plan.setting("max_exact_sites"),
        code=plan.fingerprint("ebf/estimate_coefficients"),
    script:
        "../../../scripts/ebf/estimate_coefficients.py"


rule fit_basis:
    """L functions by each basis method. One job serves all, as starting takes longer than most."""
    input:
        training=rules.split_fold.output.training,
        coefficients=rules.estimate_coefficients.output.coefficients,
    output:
        **{name: plan.fits / f"{{period}}/{{fold}}/{name}_L{{L}}_basis.nc" for name in BASES},
    log:
        plan.logs / "fit_basis/{period}_{fold}_L{L}.log",
    conda:
        plan.env
    threads: plan.threads
    resources:
        **plan.needs("pairs"),
    params:
        pool_periods=plan.setting("pool_periods"),
        starts=plan.setting("starts"),
        seed=plan.seed,
        code=plan.fingerprint("ebf/fit_basis"),
    script:
        "../../../scripts/ebf/fit_basis.py"


rule bootstrap_dependence:
    """Intervals for alpha, and for the change in dependence between periods."""
    input:
        data=plan.every(plan.work / "{period}/all/{ranks}.nc", ranks=ranks_for_dependence),
    output:
        intervals=plan.work / "intervals.csv",
    log:
        plan.logs / "bootstrap_dependence.log",
    conda:
        plan.env
    resources:
        **plan.needs("summary"),
    params:
        seed=plan.seed,
        estimator=plan.derive(estimator_settings),
        code=plan.fingerprint("ebf/bootstrap_dependence"),
    script:
        "../../../scripts/ebf/bootstrap_dependence.py"
