rule read_presences:
    """Read and check a table of presences."""
    input:
        observations=given_files("observations"),
        places=given_files("predict_at"),
    output:
        sites=WORK / "sites.nc",
        places=WORK / "places.nc",
        grid=WORK / "grid.nc",
        folds=WORK / "folds.json",
        source=WORK / "source.json",
        size=WORK / "size.json",
        assessments=WORK / "assessments.json",
    log:
        LOGS / "read_presences.log",
    wildcard_constraints:
        analysis=of_model("binary"),
    conda:
        CONDA_ENV
    threads: 1
    resources:
        **needs("reading"),
    params:
        covariates=setting("covariates"),
        folds=setting("folds"),
        grid=setting("grid"),
        reading=reading_settings,
        seed=SETTINGS["seed"],
        code=fingerprint("read_presences"),
    script:
        "../../scripts/read_presences.py"


rule fit_presences:
    """One link at all sites, with its predictions."""
    input:
        sites=rules.read_presences.output.sites,
        places=rules.read_presences.output.places,
        grid=rules.read_presences.output.grid,
    output:
        fit=FITS / "all" / "all" / "{method}_parameters.nc",
        occurrence=WORK / "{method}" / "occurrence.csv",
        occurrence_grid=WORK / "{method}" / "occurrence_grid.csv",
        kappa=WORK / "{method}" / "kappa.csv",
        convergence=WORK / "{method}" / "convergence.csv",
    log:
        LOGS / "fit_presences" / "{method}.log",
    wildcard_constraints:
        analysis=of_model("binary"),
    conda:
        CONDA_ENV
    threads: 1
    resources:
        **needs("knot chains"),
    params:
        mcmc=setting("mcmc"),
        seed=SETTINGS["seed"],
        code=fingerprint("fit_presences"),
    script:
        "../../scripts/fit_presences.py"


rule validate_presences:
    """One link's scores at held-out sites."""
    input:
        sites=rules.read_presences.output.sites,
        folds=rules.read_presences.output.folds,
    output:
        scores=WORK / "{method}" / "held_out_scores.csv",
        roc=WORK / "{method}" / "held_out_roc.csv",
        convergence=WORK / "{method}" / "held_out_convergence.csv",
    log:
        LOGS / "validate_presences" / "{method}.log",
    wildcard_constraints:
        analysis=of_model("binary"),
    conda:
        CONDA_ENV
    threads: 1
    resources:
        **needs("knot chains"),
    params:
        mcmc=setting("mcmc"),
        seed=SETTINGS["seed"],
        code=fingerprint("validate_presences"),
    script:
        "../../scripts/validate_presences.py"


rule gather_presences:
    """Parameters, predictions and convergence."""
    input:
        fits=each_link(rules.fit_presences.output.fit),
        convergence=link_convergence,
        occurrence=each_link(rules.fit_presences.output.occurrence),
        occurrence_grid=each_link(rules.fit_presences.output.occurrence_grid),
        kappa=each_link(rules.fit_presences.output.kappa),
    output:
        parameters=TABLES / "parameters.csv",
        occurrence=TABLES / "occurrence.csv",
        occurrence_grid=TABLES / "occurrence_grid.csv",
        kappa=TABLES / "kappa.csv",
        convergence=TABLES / "convergence.csv",
    log:
        LOGS / "gather_presences.log",
    wildcard_constraints:
        analysis=of_model("binary"),
    conda:
        CONDA_ENV
    threads: 1
    resources:
        **needs("summary"),
    params:
        code=fingerprint("gather_tables"),
    script:
        "../../scripts/gather_tables.py"


rule gather_presence_scores:
    """Brier scores, AUROC and ROC curves."""
    input:
        scores=each_link(rules.validate_presences.output.scores),
        roc=each_link(rules.validate_presences.output.roc),
    output:
        scores=TABLES / "scores.csv",
        roc=TABLES / "roc.csv",
    log:
        LOGS / "gather_presence_scores.log",
    wildcard_constraints:
        analysis=of_model("binary"),
    conda:
        CONDA_ENV
    threads: 1
    resources:
        **needs("summary"),
    params:
        code=fingerprint("gather_tables"),
    script:
        "../../scripts/gather_tables.py"


rule plot_presences:
    """Maps of occurrence, kappa and traces."""
    input:
        **map_files(),
        sites=rules.read_presences.output.sites,
        places=rules.read_presences.output.places,
        fits=each_link(rules.fit_presences.output.fit),
        grid=rules.gather_presences.output.occurrence_grid,
        kappa=rules.gather_presences.output.kappa,
    output:
        occurrence=figure_files(FIGURES / "occurrence", "occurrence"),
        kappa=figure_files(FIGURES / "kappa", "kappa"),
        traces=figure_files(FIGURES / "traces", "traces"),
    log:
        LOGS / "plot_presences.log",
    wildcard_constraints:
        analysis=of_model("binary"),
    conda:
        CONDA_ENV
    threads: 1
    resources:
        **needs("summary"),
    params:
        code=fingerprint("plot_presences"),
    script:
        "../../scripts/plot_presences.py"


rule plot_roc:
    """ROC curves at held-out sites."""
    input:
        roc=rules.gather_presence_scores.output.roc,
    output:
        roc=figure_files(FIGURES / "roc", "roc"),
    log:
        LOGS / "plot_roc.log",
    wildcard_constraints:
        analysis=of_model("binary"),
    conda:
        CONDA_ENV
    threads: 1
    resources:
        **needs("summary"),
    params:
        code=fingerprint("plot_roc"),
    script:
        "../../scripts/plot_roc.py"
