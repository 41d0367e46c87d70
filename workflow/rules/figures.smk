rule plot_fit_error:
    """The elbow curve."""
    input:
        fit_error=rules.write_tables.output.fit_error,
    output:
        fit_error=figure_files(FIGURES / "fit_error", "fit_error"),
    log:
        LOGS / "plot_fit_error.log",
    conda:
        CONDA_ENV
    threads: 1
    resources:
        **needs("summary"),
    params:
        simulated=setting("simulated"),
        code=fingerprint("plot_fit_error"),
    script:
        "../../scripts/plot_fit_error.py"


rule plot_scores:
    """Cross-validation scores against L, and PIT histograms."""
    input:
        scores=rules.write_tables.output.scores,
        pit=rules.write_tables.output.pit,
        recommendation=rules.write_tables.output.recommendation,
    output:
        scores=figure_files(FIGURES / "scores", "scores"),
        pit=figure_files(FIGURES / "pit", "pit"),
    log:
        LOGS / "plot_scores.log",
    conda:
        CONDA_ENV
    threads: 1
    resources:
        **needs("summary"),
    params:
        map_L=setting("map_L"),
        simulated=setting("simulated"),
        code=fingerprint("plot_scores"),
    script:
        "../../scripts/plot_scores.py"


rule plot_basis:
    """Maps of the empirical basis functions."""
    input:
        **mapped_basis_files(),
        outlines=given_files("outlines"),
    output:
        basis=figure_files(FIGURES / "basis_{period}", "basis"),
    log:
        LOGS / "plot_basis" / "{period}.log",
    conda:
        CONDA_ENV
    threads: 1
    resources:
        **needs("summary"),
    params:
        map_L=setting("map_L"),
        simulated=setting("simulated"),
        code=fingerprint("plot_basis"),
    script:
        "../../scripts/plot_basis.py"


rule plot_recovery:
    """The true basis of simulated data beside the recovered one."""
    input:
        data=every(rules.split_fold.output.training, fold="all"),
        bases=every(rules.fit_basis.output.bases[0], fold="all"),
        truth=rules.simulate_demo.output.truth,
    output:
        recovery=figure_files(FIGURES / "true_and_recovered_{period}", "recovery"),
    log:
        LOGS / "plot_recovery" / "{period}.log",
    conda:
        CONDA_ENV
    threads: 1
    resources:
        **needs("summary"),
    params:
        code=fingerprint("plot_recovery"),
    script:
        "../../scripts/plot_recovery.py"


rule plot_joint_risk:
    """Joint risk under the model and under its two rivals."""
    input:
        joint_risk=rules.estimate_joint_risk.output.joint_risk,
    output:
        joint_risk=figure_files(FIGURES / "joint_risk_{period}", "joint_risk"),
    log:
        LOGS / "plot_joint_risk" / "{period}.log",
    conda:
        CONDA_ENV
    threads: 1
    resources:
        **needs("summary"),
    params:
        simulated=setting("simulated"),
        code=fingerprint("plot_joint_risk"),
    script:
        "../../scripts/plot_joint_risk.py"


rule plot_checks:
    """Model checks, loadings, stability, and principal components."""
    input:
        **mapped_basis_files(),
        outlines=given_files("outlines"),
        loadings=rules.fit_all_data.output.loadings,
        loading_trends=rules.fit_all_data.output.loading_trends,
        stability=rules.bootstrap_basis.output.stability,
    output:
        checks=figure_files(FIGURES / "checks_{period}", "checks"),
        loadings=figure_files(FIGURES / "loadings_{period}", "loadings"),
        stability=figure_files(FIGURES / "stability_{period}", "stability"),
        components=figure_files(FIGURES / "components_{period}", "components"),
    log:
        LOGS / "plot_checks" / "{period}.log",
    conda:
        CONDA_ENV
    threads: 1
    resources:
        **needs("summary"),
    params:
        map_L=setting("map_L"),
        simulated=setting("simulated"),
        seed=SETTINGS["seed"],
        estimator=estimator_settings,
        code=fingerprint("plot_checks"),
    script:
        "../../scripts/plot_checks.py"
