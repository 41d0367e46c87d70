rule fit_margins:
    """GEV margins from all of a period's data."""
    input:
        **mapped_basis_files(),
        kernels=mappable(rules.fit_basis.output.bases[1]),
        originals=every(rules.split_fold.output.original, fold="all"),
        covariates=rules.read_covariates.output,
    output:
        fit=FITS / "{period}" / "all" / "gev_joint.nc",
        margins=FITS / "{period}" / "all" / "gev_margins.nc",
    log:
        LOGS / "fit_margins" / "{period}.log",
    conda:
        CONDA_ENV
    threads: 1
    resources:
        **needs("gev chains"),
    params:
        map_L=setting("map_L"),
        holdout=setting("holdout"),
        margins=margin_settings,
        method=setting("gev", "method"),
        mcmc=setting("gev", "mcmc"),
        seed=SETTINGS["seed"],
        code=fingerprint("fit_margins"),
    script:
        "../../scripts/fit_margins.py"


rule summarise_margins:
    """Return levels, trends and changes."""
    input:
        **margin_files(),
        places=given_files("predict_at"),
    output:
        **{name: TABLES / f"{name}.csv" for name in MARGIN_TABLES},
        parameters=WORK / "gev_parameters.csv",
        convergence=WORK / "gev_convergence.csv",
    log:
        LOGS / "summarise_margins.log",
    conda:
        CONDA_ENV
    threads: 1
    resources:
        **needs("gev summary"),
    params:
        margins=margin_settings,
        method=setting("gev", "method"),
        times=setting("gev", "times"),
        grid=setting("gev", "grid"),
        return_periods=setting("return_periods"),
        reading=reading_settings,
        seed=SETTINGS["seed"],
        code=fingerprint("summarise_margins"),
    script:
        "../../scripts/summarise_margins.py"


rule write_parameters:
    """The estimates of every stage."""
    input:
        intervals=rules.bootstrap_dependence.output.intervals,
        coefficients=every(rules.estimate_coefficients.output.coefficients, fold="all"),
        bases=every(rules.fit_basis.output.bases[1], fold="all"),
        margins=if_gev(every(rules.summarise_margins.output.parameters)),
    output:
        parameters=TABLES / "parameters.csv",
    log:
        LOGS / "write_parameters.log",
    conda:
        CONDA_ENV
    threads: 1
    resources:
        **needs("summary"),
    params:
        code=fingerprint("write_parameters"),
    script:
        "../../scripts/write_parameters.py"


rule plot_margins:
    """Maps of return levels, and checks of the margins."""
    input:
        **margin_files(),
        source=rules.read_data.output.source,
        outlines=given_files("outlines"),
        levels=rules.summarise_margins.output.return_levels,
        grid=rules.summarise_margins.output.return_levels_grid,
    output:
        return_levels=figure_files(FIGURES / "return_levels_{period}", "return_levels"),
        sites=figure_files(FIGURES / "site_checks_{period}", "site_checks"),
        traces=figure_files(FIGURES / "traces_{period}", "traces"),
        mean_residuals=figure_files(FIGURES / "mean_residuals_{period}", "mean_residuals"),
    log:
        LOGS / "plot_margins" / "{period}.log",
    conda:
        CONDA_ENV
    threads: 1
    resources:
        **needs("gev summary"),
    params:
        margins=margin_settings,
        plot_sites=setting("gev", "plot_sites"),
        simulated=setting("simulated"),
        code=fingerprint("plot_margins"),
    script:
        "../../scripts/plot_margins.py"


rule plot_changes:
    """Maps of change, since a period's start or since the first period."""
    input:
        data=every(rules.split_fold.output.training, fold="all"),
        source=rules.read_data.output.source,
        outlines=given_files("outlines"),
        margins=rules.summarise_margins.output.margins,
        changes=rules.summarise_margins.output.changes,
    output:
        changes=figure_files(FIGURES / "change_from_{against}_{period}", "changes"),
    log:
        LOGS / "plot_changes" / "{against}_{period}.log",
    wildcard_constraints:
        against="start|first_period",
    conda:
        CONDA_ENV
    threads: 1
    resources:
        **needs("summary"),
    params:
        simulated=setting("simulated"),
        code=fingerprint("plot_changes"),
    script:
        "../../scripts/plot_changes.py"
