rule prepare_days:
    """One period's sites, places and grid, with their covariates."""
    input:
        dataset=rules.read_data.output.dataset,
        sites=given_files("sites"),
        places=given_files("predict_at"),
        daily=daily_covariate_files,
    output:
        sites=WORK / "{period}" / "sites.nc",
        places=WORK / "{period}" / "places.nc",
        grid=WORK / "{period}" / "grid.nc",
        folds=WORK / "{period}" / "folds.json",
        assessment=WORK / "{period}" / "assessment.json",
    log:
        LOGS / "prepare_days" / "{period}.log",
    wildcard_constraints:
        analysis=of_model("skew_t"),
    conda:
        CONDA_ENV
    threads: 1
    resources:
        **needs("reading"),
    params:
        years=period_years,
        covariates=setting("covariates"),
        daily_covariates=setting("skew_t", "daily_covariates"),
        folds=setting("folds"),
        fold_column=setting("skew_t", "fold_column"),
        grid=setting("grid"),
        reading=reading_settings,
        seed=SETTINGS["seed"],
        code=fingerprint("prepare_days"),
    script:
        "../../scripts/prepare_days.py"


rule check_variants:
    """As check_data: it comes first, and no fit waits for it."""
    input:
        sites=every(rules.prepare_days.output.sites),
        assessments=every(rules.prepare_days.output.assessment),
    output:
        assessments=WORK / "assessments.json",
    log:
        LOGS / "check_variants.log",
    wildcard_constraints:
        analysis=of_model("skew_t"),
    priority: 100
    conda:
        CONDA_ENV
    threads: 1
    resources:
        **needs("summary"),
    params:
        periods=setting("periods"),
        variants=setting("skew_t", "variants"),
        level=setting("skew_t", "level"),
        code=fingerprint("check_variants"),
    script:
        "../../scripts/check_variants.py"


rule validate_variant:
    """One model's Brier scores at one fold's sites."""
    input:
        sites=rules.prepare_days.output.sites,
        folds=rules.prepare_days.output.folds,
    output:
        scores=WORK / "{period}" / "{fold}" / "{method}_scores.csv",
        convergence=WORK / "{period}" / "{fold}" / "{method}_convergence.csv",
    log:
        LOGS / "validate_variant" / "{period}_{fold}_{method}.log",
    wildcard_constraints:
        analysis=of_model("skew_t"),
        fold=r"fold\d+",
    conda:
        CONDA_ENV
    threads: 1
    resources:
        **needs("daily chains"),
    params:
        variant=job_variant,
        level=setting("skew_t", "level"),
        mcmc=setting("mcmc"),
        seed=SETTINGS["seed"],
        code=fingerprint("validate_variant"),
    script:
        "../../scripts/validate_variant.py"


rule map_variant:
    """One model at all sites, with its predictions."""
    input:
        sites=rules.prepare_days.output.sites,
        places=rules.prepare_days.output.places,
        grid=rules.prepare_days.output.grid,
    output:
        fit=FITS / "{period}" / "all" / "{method}_parameters.nc",
        grid=WORK / "{period}" / "all" / "{method}_grid.csv",
        places=WORK / "{period}" / "all" / "{method}_places.csv",
        days=WORK / "{period}" / "all" / "{method}_days.csv",
        convergence=WORK / "{period}" / "all" / "{method}_convergence.csv",
    log:
        LOGS / "map_variant" / "{period}_{method}.log",
    wildcard_constraints:
        analysis=of_model("skew_t"),
    priority: 10
    conda:
        CONDA_ENV
    threads: 1
    resources:
        **needs("daily chains"),
    params:
        variant=job_variant,
        level=setting("skew_t", "level"),
        quantile=setting("skew_t", "quantile"),
        mcmc=setting("mcmc"),
        seed=SETTINGS["seed"],
        code=fingerprint("map_variant"),
    script:
        "../../scripts/map_variant.py"


rule gather_variants:
    """Parameters, predictions and convergence."""
    input:
        fits=each_variant("mapped", rules.map_variant.output.fit),
        grid=each_variant("mapped", rules.map_variant.output.grid),
        places=each_variant("mapped", rules.map_variant.output.places),
        days=each_variant("mapped", rules.map_variant.output.days),
        convergence=variant_convergence,
    output:
        parameters=TABLES / "parameters.csv",
        grid=TABLES / "exceedances_grid.csv",
        places=TABLES / "exceedances_places.csv",
        days=TABLES / "exceedances_days.csv",
        convergence=TABLES / "convergence.csv",
    log:
        LOGS / "gather_variants.log",
    wildcard_constraints:
        analysis=of_model("skew_t"),
    conda:
        CONDA_ENV
    threads: 1
    resources:
        **needs("summary"),
    params:
        code=fingerprint("gather_tables"),
    script:
        "../../scripts/gather_tables.py"


rule score_variants:
    """Brier scores, and their ratios to the Gaussian model's."""
    input:
        scores=each_variant("variants", rules.validate_variant.output.scores),
    output:
        scores=TABLES / "scores.csv",
        relative_scores=TABLES / "relative_scores.csv",
    log:
        LOGS / "score_variants.log",
    wildcard_constraints:
        analysis=of_model("skew_t"),
    conda:
        CONDA_ENV
    threads: 1
    resources:
        **needs("summary"),
    params:
        variants=setting("skew_t", "variants"),
        code=fingerprint("score_variants"),
    script:
        "../../scripts/score_variants.py"


rule plot_variant:
    """Maps, chi and traces of the reported model."""
    input:
        **map_files(),
        sites=rules.prepare_days.output.sites,
        fits=each_variant("mapped", rules.map_variant.output.fit),
        grids=each_variant("mapped", rules.map_variant.output.grid),
    output:
        exceedances=figure_files(FIGURES / "exceedances_{period}", "exceedances"),
        chi=figure_files(FIGURES / "chi_{period}", "chi"),
        traces=figure_files(FIGURES / "traces_{period}", "traces"),
    log:
        LOGS / "plot_variant" / "{period}.log",
    wildcard_constraints:
        analysis=of_model("skew_t"),
    conda:
        CONDA_ENV
    threads: 1
    resources:
        **needs("summary"),
    params:
        K=setting("skew_t", "K"),
        seed=SETTINGS["seed"],
        code=fingerprint("plot_variant"),
    script:
        "../../scripts/plot_variant.py"


rule plot_relative_scores:
    """Every model against the Gaussian one."""
    input:
        ratios=rules.score_variants.output.relative_scores,
    output:
        figure=figure_files(FIGURES / "relative_scores_{period}", "relative_scores"),
    log:
        LOGS / "plot_relative_scores" / "{period}.log",
    wildcard_constraints:
        analysis=of_model("skew_t"),
    conda:
        CONDA_ENV
    threads: 1
    resources:
        **needs("summary"),
    params:
        code=fingerprint("plot_relative_scores"),
    script:
        "../../scripts/plot_relative_scores.py"
