SMITH_TABLES = [
    "parameters",
    "return_levels",
    "return_levels_grid",
    "return_levels_places",
    "return_levels_versions",
    "margins",
    "coefficients_by_distance",
    "convergence",
]


rule fit_families:
    """Smith, Brown-Resnick and Schlather by pairwise likelihood, on ranks."""
    input:
        ranks=all_data(rules.split_fold.output.training),
    output:
        parameters=WORK / "{period}" / "family_parameters.csv",
        by_distance=WORK / "{period}" / "family_coefficients.csv",
    log:
        LOGS / "fit_families" / "{period}.log",
    wildcard_constraints:
        analysis=of_model("smith"),
    conda:
        CONDA_ENV
    threads: 1
    resources:
        **needs("pairs"),
    params:
        max_distance=setting("smith", "max_distance"),
        code=fingerprint("fit_families"),
    script:
        "../../scripts/fit_families.py"


rule compare_families:
    """Those families against EBF and GKF, on held-out years."""
    input:
        ranks=every(rules.split_fold.output.training, fold="all"),
    output:
        scores=TABLES / "scores.csv",
        score_differences=TABLES / "score_differences.csv",
    log:
        LOGS / "compare_families.log",
    wildcard_constraints:
        analysis=of_model("smith"),
    conda:
        CONDA_ENV
    threads: job_threads
    resources:
        **needs("resampled pairs"),
    params:
        max_distance=setting("smith", "max_distance"),
        L=setting("L"),
        folds=setting("folds"),
        starts=setting("starts"),
        seed=SETTINGS["seed"],
        code=fingerprint("compare_families"),
    script:
        "../../scripts/compare_families.py"


rule sample_hierarchy:
    """GEV fields and storm parameters, under one version of the likelihood."""
    input:
        data=all_data(rules.split_fold.output.original),
        covariates=rules.read_covariates.output.covariates,
    output:
        fit=FITS / "{period}" / "all" / "hierarchy_{version}.nc",
    log:
        LOGS / "sample_hierarchy" / "{period}_{version}.log",
    wildcard_constraints:
        analysis=of_model("smith"),
    conda:
        CONDA_ENV
    threads: 1
    resources:
        **needs("dense chains"),
    params:
        family=setting("smith", "family"),
        max_distance=setting("smith", "max_distance"),
        mcmc=setting("mcmc"),
        seed=SETTINGS["seed"],
        code=fingerprint("sample_hierarchy"),
    script:
        "../../scripts/sample_hierarchy.py"


rule summarise_hierarchy:
    """Parameters and return levels."""
    input:
        data=every(rules.split_fold.output.original, fold="all"),
        covariates=rules.read_covariates.output.covariates,
        fits=hierarchy_fits,
        parameters=every(rules.fit_families.output.parameters),
        by_distance=every(rules.fit_families.output.by_distance),
        places=given_files("predict_at"),
    output:
        **{name: TABLES / f"{name}.csv" for name in SMITH_TABLES},
    log:
        LOGS / "summarise_hierarchy.log",
    wildcard_constraints:
        analysis=of_model("smith"),
    conda:
        CONDA_ENV
    threads: 1
    resources:
        **needs("gev summary"),
    params:
        versions=smith_versions,
        return_periods=setting("return_periods"),
        grid=setting("grid"),
        reading=reading_settings,
        seed=SETTINGS["seed"],
        code=fingerprint("summarise_hierarchy"),
    script:
        "../../scripts/summarise_hierarchy.py"


rule plot_hierarchy:
    """Maps of return levels, and checks."""
    input:
        **map_files(),
        data=all_data(rules.split_fold.output.original),
        covariates=rules.read_covariates.output.covariates,
        fits=hierarchy_fits,
        tables=rules.summarise_hierarchy.output,
    output:
        return_levels=figure_files(FIGURES / "return_levels_{period}", "return_levels"),
        families=figure_files(FIGURES / "families_{period}", "families"),
        versions=figure_files(FIGURES / "versions_{period}", "versions"),
        traces=figure_files(FIGURES / "traces_{period}", "traces"),
    log:
        LOGS / "plot_hierarchy" / "{period}.log",
    wildcard_constraints:
        analysis=of_model("smith"),
    conda:
        CONDA_ENV
    threads: 1
    resources:
        **needs("gev summary"),
    params:
        simulated=setting("simulated"),
        code=fingerprint("plot_hierarchy"),
    script:
        "../../scripts/plot_hierarchy.py"


rule plot_comparison:
    """Held-out scores of the families, EBF and GKF."""
    input:
        scores=rules.compare_families.output.scores,
    output:
        scores=figure_files(FIGURES / "scores", "comparison"),
    log:
        LOGS / "plot_comparison.log",
    wildcard_constraints:
        analysis=of_model("smith"),
    conda:
        CONDA_ENV
    threads: 1
    resources:
        **needs("summary"),
    params:
        simulated=setting("simulated"),
        code=fingerprint("plot_comparison"),
    script:
        "../../scripts/plot_comparison.py"
