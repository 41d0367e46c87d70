from ebfcore.flow.derived import predicts_by_recommended_method, ranks_for_dependence
from ebfcore.flow.given_files import place_files
from ebfcore.flow.inputs import mapped_basis


rule bootstrap_basis:
    """How stable the mapped functions are."""
    input:
        **mapped_basis(plan),
        ranks=plan.every(plan.work / "{period}/all/{ranks}.nc", ranks=ranks_for_dependence),
        coefficients=plan.every(rules.estimate_coefficients.output.coefficients, fold="all"),
        trigger=plan.trigger("bootstrap_basis"),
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
        task=plan.task,
    script:
        "../../../scripts/ebf/bootstrap_basis.py"


rule fit_all_data:
    """Filled gaps, predictions at further places, and loadings."""
    input:
        **mapped_basis(plan),
        originals=plan.every(rules.split_fold.output.original, fold="all"),
        trends=plan.every(rules.split_fold.output.trend, fold="all"),
        places=plan.given(place_files),
        methods=plan.every(
            rules.write_tables.output.recommendation, when=predicts_by_recommended_method
        ),
        trigger=plan.trigger("fit_all_data"),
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
        task=plan.task,
    script:
        "../../../scripts/ebf/fit_all_data.py"
