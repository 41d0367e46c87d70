rule plot_fit_error:
    """The elbow curve."""
    input:
        fit_error=rules.write_tables.output.fit_error,
    output:
        png=report(
            ANALYSIS / "figures" / "fit_error.png",
            caption="../report/fit_error.rst",
            category="{analysis}",
        ),
        pdf=ANALYSIS / "figures" / "fit_error.pdf",
    log:
        LOGS / "plot_fit_error.log",
    conda:
        CONDA_ENV
    threads: 1
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        simulated=setting("simulated"),
        code=fingerprint("plot_fit_error"),
    script:
        "../../scripts/plot_fit_error.py"


rule plot_scores:
    """Cross-validation scores against L."""
    input:
        scores=rules.write_tables.output.scores,
    output:
        png=report(
            ANALYSIS / "figures" / "scores.png",
            caption="../report/scores.rst",
            category="{analysis}",
        ),
        pdf=ANALYSIS / "figures" / "scores.pdf",
    log:
        LOGS / "plot_scores.log",
    conda:
        CONDA_ENV
    threads: 1
    resources:
        mem_mb=1000,
        runtime=10,
    params:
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
        png=report(
            ANALYSIS / "figures" / "basis_{period}.png",
            caption="../report/basis.rst",
            category="{analysis}",
        ),
        pdf=ANALYSIS / "figures" / "basis_{period}.pdf",
    log:
        LOGS / "plot_basis" / "{period}.log",
    conda:
        CONDA_ENV
    threads: 1
    resources:
        mem_mb=1000,
        runtime=10,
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
        png=report(
            ANALYSIS / "figures" / "true_and_recovered_{period}.png",
            caption="../report/recovery.rst",
            category="{analysis}",
        ),
        pdf=ANALYSIS / "figures" / "true_and_recovered_{period}.pdf",
    log:
        LOGS / "plot_recovery" / "{period}.log",
    conda:
        CONDA_ENV
    threads: 1
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        code=fingerprint("plot_recovery"),
    script:
        "../../scripts/plot_recovery.py"
