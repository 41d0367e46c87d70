from ebfcore.flow.subjects import PRESENTATION
from ebfcore.related.binary.entry import links

BINARY = {"models": ["binary"]}
PRESENCES = plan.subject(
    "presences", DATA, "seed", "folds", "covariates", "predict_at", "grid", "mcmc", **BINARY
)
BINARY_TABLES = plan.subject(
    "binary_tables", PRESENCES, "binary", "outlines", PRESENTATION, **BINARY
)


rule read_presences:
    """Read and check a table of presences."""
    input:
        **plan.given("observations"),
        **plan.given("predict_at"),
        key=PRESENCES.key,
    output:
        sites=plan.work / "sites.nc",
        places=plan.work / "places.nc",
        grid=plan.work / "grid.nc",
        folds=plan.work / "folds.json",
        source=plan.work / "source.json",
        size=plan.work / "size.json",
        assessments=plan.work / "assessments.json",
    log:
        plan.logs / "read_presences.log",
    wildcard_constraints:
        analysis=plan.of_model("binary"),
    conda:
        plan.env
    resources:
        **plan.needs("reading"),
    params:
        settings=PRESENCES.settings,
        function="read_presences",
    script:
        "../../../scripts/related/binary.py"


rule fit_presences:
    """One link at all sites, with its predictions."""
    input:
        sites=rules.read_presences.output.sites,
        places=rules.read_presences.output.places,
        grid=rules.read_presences.output.grid,
        key=PRESENCES.key,
    output:
        fit=plan.fits / "all/all/{method}_parameters.nc",
        parameters=plan.work / "{method}/parameters.csv",
        occurrence=plan.work / "{method}/occurrence.csv",
        occurrence_grid=plan.work / "{method}/occurrence_grid.csv",
        kappa=plan.work / "{method}/kappa.csv",
        convergence=plan.work / "{method}/convergence.csv",
    log:
        plan.logs / "fit_presences/{method}.log",
    wildcard_constraints:
        analysis=plan.of_model("binary"),
    conda:
        plan.env
    resources:
        **plan.needs("knot chains"),
    params:
        settings=PRESENCES.settings,
        function="fit_presences",
        resumes=True,
    script:
        "../../../scripts/related/binary.py"


rule validate_presences:
    """One link's scores at held-out sites."""
    input:
        sites=rules.read_presences.output.sites,
        folds=rules.read_presences.output.folds,
        key=PRESENCES.key,
    output:
        scores=plan.work / "{method}/held_out_scores.csv",
        roc=plan.work / "{method}/held_out_roc.csv",
        convergence=plan.work / "{method}/held_out_convergence.csv",
    log:
        plan.logs / "validate_presences/{method}.log",
    wildcard_constraints:
        analysis=plan.of_model("binary"),
    conda:
        plan.env
    resources:
        **plan.needs("knot chains"),
    params:
        settings=PRESENCES.settings,
        function="validate_presences",
        resumes=True,
    script:
        "../../../scripts/related/binary.py"


rule gather_presences:
    """Parameters, predictions and convergence."""
    input:
        parameters=plan.every(rules.fit_presences.output.parameters, method=links),
        convergence=plan.every(
            plan.every(rules.fit_presences.output.convergence, method=links),
            plan.every(
                rules.validate_presences.output.convergence, method=links, when=lambda a: a.folds
            ),
        ),
        occurrence=plan.every(rules.fit_presences.output.occurrence, method=links),
        occurrence_grid=plan.every(rules.fit_presences.output.occurrence_grid, method=links),
        kappa=plan.every(rules.fit_presences.output.kappa, method=links),
        key=BINARY_TABLES.key,
    output:
        parameters=plan.tables / "parameters.csv",
        occurrence=plan.tables / "occurrence.csv",
        occurrence_grid=plan.tables / "occurrence_grid.csv",
        kappa=plan.tables / "kappa.csv",
        convergence=plan.tables / "convergence.csv",
    log:
        plan.logs / "gather_presences.log",
    wildcard_constraints:
        analysis=plan.of_model("binary"),
    conda:
        plan.env
    resources:
        **plan.needs("summary"),
    params:
        settings=BINARY_TABLES.settings,
    script:
        "../../../scripts/related/gather_tables.py"


rule gather_presence_scores:
    """Brier scores, AUROC and ROC curves."""
    input:
        scores=plan.every(rules.validate_presences.output.scores, method=links),
        roc=plan.every(rules.validate_presences.output.roc, method=links),
        key=BINARY_TABLES.key,
    output:
        scores=plan.tables / "scores.csv",
        roc=plan.tables / "roc.csv",
    log:
        plan.logs / "gather_presence_scores.log",
    wildcard_constraints:
        analysis=plan.of_model("binary"),
    conda:
        plan.env
    resources:
        **plan.needs("summary"),
    params:
        settings=BINARY_TABLES.settings,
    script:
        "../../../scripts/related/gather_tables.py"


rule plot_presences:
    """Maps of occurrence, kappa and traces."""
    input:
        **plan.given("outlines"),
        source=plan.work / "source.json",
        sites=rules.read_presences.output.sites,
        places=rules.read_presences.output.places,
        fits=plan.every(rules.fit_presences.output.fit, method=links),
        grid=rules.gather_presences.output.occurrence_grid,
        kappa=rules.gather_presences.output.kappa,
        key=BINARY_TABLES.key,
    output:
        occurrence=plan.figure(plan.figures / "occurrence"),
        kappa=plan.figure(plan.figures / "kappa"),
        traces=plan.figure(plan.figures / "traces"),
    log:
        plan.logs / "plot_presences.log",
    wildcard_constraints:
        analysis=plan.of_model("binary"),
    conda:
        plan.env
    resources:
        **plan.needs("summary"),
    params:
        settings=BINARY_TABLES.settings,
        function="plot_presences",
    script:
        "../../../scripts/related/binary.py"


rule plot_roc:
    """ROC curves at held-out sites."""
    input:
        roc=rules.gather_presence_scores.output.roc,
        key=BINARY_TABLES.key,
    output:
        roc=plan.figure(plan.figures / "roc"),
    log:
        plan.logs / "plot_roc.log",
    wildcard_constraints:
        analysis=plan.of_model("binary"),
    conda:
        plan.env
    resources:
        **plan.needs("summary"),
    params:
        settings=BINARY_TABLES.settings,
        function="plot_roc",
    script:
        "../../../scripts/related/binary.py"


include: "binary_study.smk"


RESULTS["binary"] = plan.every(
    rules.gather_presences.output,
    rules.plot_presences.output,
    plan.every(rules.gather_presence_scores.output, rules.plot_roc.output, when=lambda a: a.folds),
    plan.every(rules.summarise_populations.output, when=lambda a: a.is_study),
)
