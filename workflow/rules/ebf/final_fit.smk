from ebfcore.flow.derived import estimator_settings, ranks_for_dependence, reading_settings
from ebfcore.flow.inputs import mapped_basis


rule bootstrap_basis:
    """How stable the mapped functions are."""
    input:
        **mapped_basis(plan),
        ranks=plan.every(plan.work / "{period}/all/{ranks}.nc", ranks=ranks_for_dependence),
        coefficients=plan.every(rules.estimate_coefficients.output.coefficients, fold="all"),
    output:
        stability=plan.tables / "stability.csv",
    log:
        plan.logs / "bootstrap_basis.log",
    conda:
        plan.env
    threads: plan.threads
    resources:
        **plan.needs("resampled pairs"),
    params:
        map_L=plan.setting("map_L"),
        resamples=plan.setting("resamples"),
        seed=plan.seed,
        estimator=plan.derive(estimator_settings),
        max_exact_sites=plan.setting("max_exact_sites"),
        code=plan.fingerprint("ebf/bootstrap_basis"),
    script:
        "../../../scripts/ebf/bootstrap_basis.py"


rule fit_all_data:
    """Filled gaps, predictions at further places, and loadings."""
    input:
        **mapped_basis(plan),
        dataset=rules.read_data.output.dataset,
        places=plan.given("predict_at"),
        methods=plan.every(
            rules.write_tables.output.recommendation, when=lambda own: not own["method"]
        ),
    output:
        filled=plan.tables / "filled.csv",
        places=plan.tables / "places.csv",
        places_basis=plan.tables / "places_basis.csv",
        loadings=plan.tables / "loadings.csv",
        loading_trends=plan.tables / "loading_trends.csv",
        convergence=plan.work / "all_data_convergence.csv",
        fits=directory(plan.analysis / "fits/_all_data"),
    log:
        plan.logs / "fit_all_data.log",
    conda:
        plan.env
    resources:
        **plan.needs("chains"),
    params:
        map_L=plan.setting("map_L"),
        periods=plan.setting("periods"),
        detrend=plan.setting("detrend"),
        holdout=plan.setting("holdout"),
        method=plan.setting("method"),
        mcmc=plan.setting("mcmc"),
        reading=plan.derive(reading_settings),
        seed=plan.seed,
        code=plan.fingerprint("ebf/fit_all_data"),
    script:
        "../../../scripts/ebf/fit_all_data.py"
