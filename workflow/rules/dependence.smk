from ebfcore.flow.subjects import PRESENTATION, When

MAPPED = plan.subject(
    "mapped", FOLD_BASES, "L", "map_L", When(lambda a: len(a.mappable_sizes) > 1, [SCORES])
)
DEPENDENCE = plan.subject("dependence", MAPPED, "resamples")
DEPENDENCE_MAPS = plan.subject("dependence_maps", DEPENDENCE, "outlines", PRESENTATION)

MAXIMA = [rules.read_data.output.dataset, rules.read_data.output.source]
ALL_BASES = plan.every(rules.fit_basis.output, fold="all")
# All that it takes to choose the mapped basis and to load it.
MAPPED_BASIS = plan.every(
    plan.every(POOLED_RANKS, fold="all"),
    plan.every(rules.fit_basis.output, fold="all", L=lambda a: a.mappable_sizes),
    plan.every(rules.score_published.output, when=lambda a: a.folds and len(a.mappable_sizes) > 1),
)
ALL_COEFFICIENTS = plan.every(rules.estimate_coefficients.output, fold="all")


rule describe_dependence:
    """The bases as tables, intervals for alpha, and the test on held-out years."""
    input:
        ALL_RANKS,
        ALL_BASES,
        key=DEPENDENCE.key,
    output:
        basis=plan.tables / "basis.csv",
        independent_share=plan.tables / "independent_share.csv",
        fit_error=plan.tables / "fit_error.csv",
        pair_scores=plan.tables / "pair_scores.csv",
        intervals=plan.work / "intervals.csv",
    log:
        plan.logs / "describe_dependence.log",
    conda:
        plan.env
    resources:
        **plan.needs("risk"),
    params:
        settings=DEPENDENCE.settings,
        steps="ebfcore.pipeline.dependence",
    script:
        "../../scripts/write_outputs.py"


rule bootstrap_basis:
    """How stable the mapped functions are."""
    input:
        MAPPED_BASIS,
        ALL_COEFFICIENTS,
        key=DEPENDENCE.key,
    output:
        stability=plan.tables / "stability.csv",
    log:
        plan.logs / "bootstrap_basis.log",
    conda:
        plan.env
    threads: plan.threads
    resources:
        **plan.needs("resampled pairs"),
    params:
        settings=DEPENDENCE.settings,
        steps="ebfcore.pipeline.dependence",
    script:
        "../../scripts/write_outputs.py"


rule plot_basis:
    """Maps of the basis functions and of the dependence that they give, also for GIS."""
    input:
        MAXIMA,
        MAPPED_BASIS,
        TILED_SITES,
        **plan.given("outlines"),
        key=DEPENDENCE_MAPS.key,
    output:
        basis_figure=plan.figure(plan.figures / "basis_{period}"),
        dominant_figure=plan.figure(plan.figures / "dominant_{period}"),
        dependence_figure=plan.figure(plan.figures / "dependence_{period}"),
        basis_maps=multiext(str(plan.maps / "basis_{period}"), ".nc", ".gpkg"),
    log:
        plan.logs / "plot_basis/{period}.log",
    conda:
        plan.env
    resources:
        **plan.needs("summary", all_tiles=True),
    params:
        settings=DEPENDENCE_MAPS.settings,
        steps="ebfcore.pipeline.figures ebfcore.pipeline.exports",
    script:
        "../../scripts/write_outputs.py"


rule plot_fit_error:
    """The elbow curve."""
    input:
        rules.describe_dependence.output.fit_error,
        key=DEPENDENCE_MAPS.key,
    output:
        fit_error_figure=plan.figure(plan.figures / "fit_error"),
    log:
        plan.logs / "plot_fit_error.log",
    conda:
        plan.env
    resources:
        **plan.needs("summary"),
    params:
        settings=DEPENDENCE_MAPS.settings,
        steps="ebfcore.pipeline.figures",
    script:
        "../../scripts/write_outputs.py"


rule plot_stability:
    """Where the mapped functions vary most."""
    input:
        MAXIMA,
        MAPPED_BASIS,
        rules.bootstrap_basis.output,
        **plan.given("outlines"),
        key=DEPENDENCE_MAPS.key,
    output:
        stability_figure=plan.figure(plan.figures / "stability_{period}"),
    log:
        plan.logs / "plot_stability/{period}.log",
    conda:
        plan.env
    resources:
        **plan.needs("summary"),
    params:
        settings=DEPENDENCE_MAPS.settings,
        steps="ebfcore.pipeline.figures",
    script:
        "../../scripts/write_outputs.py"


rule plot_recovery:
    """The true basis of simulated data beside the recovered one."""
    input:
        MAXIMA,
        ALL_BASES,
        rules.simulate_demo.output.true_basis,
        key=DEPENDENCE_MAPS.key,
    output:
        recovery_figure=plan.figure(plan.figures / "true_and_recovered_{period}", "recovery"),
    log:
        plan.logs / "plot_recovery/{period}.log",
    conda:
        plan.env
    resources:
        **plan.needs("summary"),
    params:
        settings=DEPENDENCE_MAPS.settings,
        steps="ebfcore.pipeline.figures",
    script:
        "../../scripts/write_outputs.py"
