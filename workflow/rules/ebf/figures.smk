from ebfcore.flow.given_files import outline_files
from ebfcore.flow.inputs import mapped_basis


rule plot_fit_error:
    """The elbow curve."""
    input:
        fit_error=rules.write_tables.output.fit_error,
        trigger=plan.trigger("plot_fit_error"),
    output:
        fit_error=plan.figure(plan.figures / "fit_error"),
    log:
        plan.logs / "plot_fit_error.log",
    conda:
        plan.env
    resources:
        **plan.needs("summary"),
    params:
        task=plan.task,
    script:
        "../../../scripts/ebf/plot_fit_error.py"


rule plot_scores:
    """Cross-validation scores against L, and PIT histograms."""
    input:
        scores=rules.write_tables.output.scores,
        pit=rules.write_tables.output.pit,
        recommendation=rules.write_tables.output.recommendation,
        trigger=plan.trigger("plot_scores"),
    output:
        scores=plan.figure(plan.figures / "scores"),
        pit=plan.figure(plan.figures / "pit"),
    log:
        plan.logs / "plot_scores.log",
    conda:
        plan.env
    resources:
        **plan.needs("summary"),
    params:
        task=plan.task,
    script:
        "../../../scripts/ebf/plot_scores.py"


rule plot_basis:
    """Maps of the empirical basis functions, and of the dependence that they give."""
    input:
        **mapped_basis(plan),
        outlines=plan.given(outline_files),
        trigger=plan.trigger("plot_basis"),
    output:
        basis=plan.figure(plan.figures / "basis_{period}", "basis"),
        dominant=plan.figure(plan.figures / "dominant_{period}", "dominant"),
        dependence=plan.figure(plan.figures / "dependence_{period}", "dependence"),
    log:
        plan.logs / "plot_basis/{period}.log",
    conda:
        plan.env
    resources:
        **plan.needs("summary"),
    params:
        task=plan.task,
    script:
        "../../../scripts/ebf/plot_basis.py"


rule plot_recovery:
    """The true basis of simulated data beside the recovered one."""
    input:
        data=plan.every(rules.split_fold.output.training, fold="all"),
        bases=plan.every(rules.fit_basis.output.ebf, fold="all"),
        truth=rules.simulate_demo.output.truth,
        trigger=plan.trigger("plot_recovery"),
    output:
        recovery=plan.figure(plan.figures / "true_and_recovered_{period}", "recovery"),
    log:
        plan.logs / "plot_recovery/{period}.log",
    conda:
        plan.env
    resources:
        **plan.needs("summary"),
    params:
        task=plan.task,
    script:
        "../../../scripts/ebf/plot_recovery.py"


rule plot_checks:
    """Model checks, loadings, stability, and principal components."""
    input:
        **mapped_basis(plan),
        outlines=plan.given(outline_files),
        loadings=rules.fit_all_data.output.loadings,
        loading_trends=rules.fit_all_data.output.loading_trends,
        stability=rules.bootstrap_basis.output.stability,
        trigger=plan.trigger("plot_checks"),
    output:
        checks=plan.figure(plan.figures / "checks_{period}", "checks"),
        loadings=plan.figure(plan.figures / "loadings_{period}", "loadings"),
        stability=plan.figure(plan.figures / "stability_{period}", "stability"),
        components=plan.figure(plan.figures / "components_{period}", "components"),
    log:
        plan.logs / "plot_checks/{period}.log",
    conda:
        plan.env
    resources:
        **plan.needs("summary"),
    params:
        task=plan.task,
    script:
        "../../../scripts/ebf/plot_checks.py"
