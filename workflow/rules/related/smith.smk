from ebfcore.flow.subjects import PRESENTATION
from ebfcore.related.smith.entry import versions

SMITH = {"models": ["smith"]}
FAMILIES = plan.subject("families", RANKS, "smith.max_distance", "L", "starts", **SMITH)
HIERARCHY = plan.subject(
    "hierarchy", RANKS, COVARIATES, "smith.family", "smith.max_distance", "mcmc", **SMITH
)
SMITH_TABLES = plan.subject(
    "smith_tables", FAMILIES, HIERARCHY, "smith", "return_periods", "grid", **SMITH
)
SMITH_FIGURES = plan.subject("smith_figures", SMITH_TABLES, "outlines", PRESENTATION, **SMITH)


rule fit_families:
    """Smith, Brown-Resnick and Schlather by pairwise likelihood, on ranks."""
    input:
        ALL_RANKS,
        key=FAMILIES.key,
    output:
        parameters=plan.work / "{period}/family_parameters.csv",
        by_distance=plan.work / "{period}/family_coefficients.csv",
    log:
        plan.logs / "fit_families/{period}.log",
    wildcard_constraints:
        analysis=plan.of_model("smith"),
    conda:
        plan.env
    resources:
        **plan.needs("pairs"),
    params:
        settings=FAMILIES.settings,
        function="fit_families",
    script:
        "../../../scripts/related/smith.py"


rule compare_families:
    """Those families against EBF and GKF, on held-out years."""
    input:
        ALL_RANKS,
        key=FAMILIES.key,
    output:
        scores=plan.tables / "scores.csv",
        score_differences=plan.tables / "score_differences.csv",
    log:
        plan.logs / "compare_families.log",
    wildcard_constraints:
        analysis=plan.of_model("smith"),
    conda:
        plan.env
    threads: plan.threads
    resources:
        **plan.needs("resampled pairs"),
    params:
        settings=FAMILIES.settings,
        function="compare_families",
    script:
        "../../../scripts/related/smith.py"


rule sample_hierarchy:
    """GEV fields and storm parameters, under one version of the likelihood."""
    input:
        RECORDS,
        key=HIERARCHY.key,
    output:
        fit=plan.fits / "{period}/all/hierarchy_{version}.nc",
    log:
        plan.logs / "sample_hierarchy/{period}_{version}.log",
    wildcard_constraints:
        analysis=plan.of_model("smith"),
    conda:
        plan.env
    resources:
        **plan.needs("dense chains"),
    params:
        settings=HIERARCHY.settings,
        function="sample_hierarchy",
        resumes=True,
    script:
        "../../../scripts/related/smith.py"


rule summarise_hierarchy:
    """Parameters and return levels."""
    input:
        RECORDS,
        fits=plan.every(rules.sample_hierarchy.output.fit, version=versions),
        parameters=plan.every(rules.fit_families.output.parameters),
        by_distance=plan.every(rules.fit_families.output.by_distance),
        key=SMITH_TABLES.key,
    output:
        parameters=plan.tables / "parameters.csv",
        return_levels=plan.tables / "return_levels.csv",
        return_levels_grid=plan.tables / "return_levels_grid.csv",
        return_levels_places=plan.tables / "return_levels_places.csv",
        return_levels_versions=plan.tables / "return_levels_versions.csv",
        margins=plan.tables / "margins.csv",
        coefficients_by_distance=plan.tables / "coefficients_by_distance.csv",
        convergence=plan.tables / "convergence.csv",
    log:
        plan.logs / "summarise_hierarchy.log",
    wildcard_constraints:
        analysis=plan.of_model("smith"),
    conda:
        plan.env
    resources:
        **plan.needs("gev summary"),
    params:
        settings=SMITH_TABLES.settings,
        function="summarise_hierarchy",
    script:
        "../../../scripts/related/smith.py"


rule plot_hierarchy:
    """Maps of return levels, and checks."""
    input:
        RECORDS,
        **plan.given("outlines"),
        fits=plan.every(rules.sample_hierarchy.output.fit, version=versions),
        tables=rules.summarise_hierarchy.output,
        key=SMITH_FIGURES.key,
    output:
        return_levels=plan.figure(plan.figures / "return_levels_{period}", "return_levels"),
        families=plan.figure(plan.figures / "families_{period}", "families"),
        versions=plan.figure(plan.figures / "versions_{period}", "versions"),
        traces=plan.figure(plan.figures / "traces_{period}", "traces"),
    log:
        plan.logs / "plot_hierarchy/{period}.log",
    wildcard_constraints:
        analysis=plan.of_model("smith"),
    conda:
        plan.env
    resources:
        **plan.needs("gev summary"),
    params:
        settings=SMITH_FIGURES.settings,
        function="plot_hierarchy",
    script:
        "../../../scripts/related/smith.py"


rule plot_comparison:
    """Held-out scores of the families, EBF and GKF."""
    input:
        scores=rules.compare_families.output.scores,
        key=SMITH_FIGURES.key,
    output:
        scores=plan.figure(plan.figures / "scores", "comparison"),
    log:
        plan.logs / "plot_comparison.log",
    wildcard_constraints:
        analysis=plan.of_model("smith"),
    conda:
        plan.env
    resources:
        **plan.needs("summary"),
    params:
        settings=SMITH_FIGURES.settings,
        function="plot_comparison",
    script:
        "../../../scripts/related/smith.py"


rule swiss:
    """Cooley's hierarchical Smith model, on Swiss summer rainfall."""
    input:
        study("swiss"),


RESULTS["smith"] = plan.every(
    rules.summarise_hierarchy.output,
    rules.plot_hierarchy.output,
    plan.every(rules.compare_families.output, rules.plot_comparison.output, when=lambda a: a.folds),
)
