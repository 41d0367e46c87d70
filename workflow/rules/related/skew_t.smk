from ebfcore.flow.subjects import PRESENTATION
from ebfcore.related.skew_t.entry import mapped_variants, scored_variants, variants_to_fit

SKEW_T = {"models": ["skew_t"]}
DAYS = plan.subject(
    "days",
    DATA,
    *("seed", "periods", "folds", "covariates", "predict_at", "grid"),
    *("skew_t.daily_covariates", "skew_t.fold_column"),
    **SKEW_T,
)
# Its name defines a variant, so a change among the others reruns none of these fits.
VARIANTS = plan.subject("variants", DAYS, "mcmc", "skew_t.level", "skew_t.quantile", **SKEW_T)
SKEW_T_TABLES = plan.subject(
    "skew_t_tables", VARIANTS, "skew_t", "outlines", PRESENTATION, **SKEW_T
)


rule prepare_days:
    """One period's sites, places and grid, with their covariates."""
    input:
        rules.read_data.output.dataset,
        **plan.given("sites"),
        **plan.given("predict_at"),
        **plan.given("daily_covariates"),
        key=DAYS.key,
    output:
        sites=plan.work / "{period}/sites.nc",
        places=plan.work / "{period}/places.nc",
        grid=plan.work / "{period}/grid.nc",
        folds=plan.work / "{period}/folds.json",
        overview=plan.work / "{period}/assessment.json",
    log:
        plan.logs / "prepare_days/{period}.log",
    wildcard_constraints:
        analysis=plan.of_model("skew_t"),
    conda:
        plan.env
    resources:
        **plan.needs("reading"),
    params:
        settings=DAYS.settings,
        function="prepare_days",
    script:
        "../../../scripts/related/skew_t.py"


rule check_variants:
    """Stop early if the data cannot support a variant. It comes first, and no fit waits for it."""
    input:
        sites=plan.every(rules.prepare_days.output.sites),
        overviews=plan.every(rules.prepare_days.output.overview),
        key=SKEW_T_TABLES.key,
    output:
        assessments=plan.work / "assessments.json",
    log:
        plan.logs / "check_variants.log",
    wildcard_constraints:
        analysis=plan.of_model("skew_t"),
    priority: 100
    conda:
        plan.env
    resources:
        **plan.needs("summary"),
    params:
        settings=SKEW_T_TABLES.settings,
        function="check_variants",
    script:
        "../../../scripts/related/skew_t.py"


rule validate_variant:
    """One model's Brier scores at one fold's sites."""
    input:
        sites=rules.prepare_days.output.sites,
        folds=rules.prepare_days.output.folds,
        key=VARIANTS.key,
    output:
        scores=plan.work / "{period}/{fold}/{method}_scores.csv",
        convergence=plan.work / "{period}/{fold}/{method}_convergence.csv",
    log:
        plan.logs / "validate_variant/{period}_{fold}_{method}.log",
    wildcard_constraints:
        analysis=plan.of_model("skew_t"),
        fold=r"fold\d+",
    conda:
        plan.env
    resources:
        **plan.needs("daily chains"),
    params:
        settings=VARIANTS.settings,
        variant=lambda w: tuple(variants_to_fit(plan.analyses[w.analysis])[w.method]),
        function="validate_variant",
        resumes=True,
    script:
        "../../../scripts/related/skew_t.py"


rule map_variant:
    """One model at all sites, with its predictions."""
    input:
        sites=rules.prepare_days.output.sites,
        places=rules.prepare_days.output.places,
        grid=rules.prepare_days.output.grid,
        key=VARIANTS.key,
    output:
        fit=plan.fits / "{period}/all/{method}_parameters.nc",
        parameters=plan.work / "{period}/all/{method}_parameters.csv",
        grid=plan.work / "{period}/all/{method}_grid.csv",
        places=plan.work / "{period}/all/{method}_places.csv",
        days=plan.work / "{period}/all/{method}_days.csv",
        convergence=plan.work / "{period}/all/{method}_convergence.csv",
    log:
        plan.logs / "map_variant/{period}_{method}.log",
    wildcard_constraints:
        analysis=plan.of_model("skew_t"),
    priority: 10
    conda:
        plan.env
    resources:
        **plan.needs("daily chains"),
    params:
        settings=VARIANTS.settings,
        variant=lambda w: tuple(variants_to_fit(plan.analyses[w.analysis])[w.method]),
        function="map_variant",
        resumes=True,
    script:
        "../../../scripts/related/skew_t.py"


rule gather_variants:
    """Parameters, predictions and convergence."""
    input:
        parameters=plan.every(rules.map_variant.output.parameters, method=mapped_variants),
        grid=plan.every(rules.map_variant.output.grid, method=mapped_variants),
        places=plan.every(rules.map_variant.output.places, method=mapped_variants),
        days=plan.every(rules.map_variant.output.days, method=mapped_variants),
        convergence=plan.every(
            plan.every(rules.map_variant.output.convergence, method=mapped_variants),
            plan.every(rules.validate_variant.output.convergence, method=scored_variants),
        ),
        key=SKEW_T_TABLES.key,
    output:
        parameters=plan.tables / "parameters.csv",
        grid=plan.tables / "exceedances_grid.csv",
        places=plan.tables / "exceedances_places.csv",
        days=plan.tables / "exceedances_days.csv",
        convergence=plan.tables / "convergence.csv",
    log:
        plan.logs / "gather_variants.log",
    wildcard_constraints:
        analysis=plan.of_model("skew_t"),
    conda:
        plan.env
    resources:
        **plan.needs("summary"),
    params:
        settings=SKEW_T_TABLES.settings,
    script:
        "../../../scripts/related/gather_tables.py"


rule score_variants:
    """Brier scores, and their ratios to the Gaussian model's."""
    input:
        scores=plan.every(rules.validate_variant.output.scores, method=scored_variants),
        key=SKEW_T_TABLES.key,
    output:
        scores=plan.tables / "scores.csv",
        relative_scores=plan.tables / "relative_scores.csv",
    log:
        plan.logs / "score_variants.log",
    wildcard_constraints:
        analysis=plan.of_model("skew_t"),
    conda:
        plan.env
    resources:
        **plan.needs("summary"),
    params:
        settings=SKEW_T_TABLES.settings,
        function="score_variants",
    script:
        "../../../scripts/related/skew_t.py"


rule plot_variant:
    """Maps, chi and traces of the reported model."""
    input:
        **plan.given("outlines"),
        source=plan.work / "source.json",
        sites=rules.prepare_days.output.sites,
        fits=plan.every(rules.map_variant.output.fit, method=mapped_variants),
        grids=plan.every(rules.map_variant.output.grid, method=mapped_variants),
        key=SKEW_T_TABLES.key,
    output:
        exceedances=plan.figure(plan.figures / "exceedances_{period}", "exceedances"),
        chi=plan.figure(plan.figures / "chi_{period}", "chi"),
        traces=plan.figure(plan.figures / "traces_{period}", "traces"),
    log:
        plan.logs / "plot_variant/{period}.log",
    wildcard_constraints:
        analysis=plan.of_model("skew_t"),
    conda:
        plan.env
    resources:
        **plan.needs("summary"),
    params:
        settings=SKEW_T_TABLES.settings,
        function="plot_variant",
    script:
        "../../../scripts/related/skew_t.py"


rule plot_relative_scores:
    """Every model against the Gaussian one."""
    input:
        ratios=rules.score_variants.output.relative_scores,
        key=SKEW_T_TABLES.key,
    output:
        figure=plan.figure(plan.figures / "relative_scores_{period}", "relative_scores"),
    log:
        plan.logs / "plot_relative_scores/{period}.log",
    wildcard_constraints:
        analysis=plan.of_model("skew_t"),
    conda:
        plan.env
    resources:
        **plan.needs("summary"),
    params:
        settings=SKEW_T_TABLES.settings,
        function="plot_relative_scores",
    script:
        "../../../scripts/related/skew_t.py"


include: "skew_t_study.smk"


RESULTS["skew_t"] = plan.every(
    rules.gather_variants.output,
    rules.plot_variant.output,
    plan.every(
        rules.score_variants.output, rules.plot_relative_scores.output, when=lambda a: a.folds
    ),
    plan.every(
        rules.plot_ozone.output, rules.summarise_skew_t_study.output, when=lambda a: a.is_study
    ),
)
