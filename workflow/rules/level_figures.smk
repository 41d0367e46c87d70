rule plot_levels:
    """Maps of return levels, also for GIS, and checks of the margins."""
    input:
        RECORDS,
        LEVEL_FIT,
        rules.estimate_levels.output,
        TILED_TABLES,
        **plan.given("outlines"),
        key=LEVEL_MAPS.key,
    output:
        return_levels_figure=plan.figure(plan.figures / "return_levels_{period}"),
        site_checks_figure=plan.figure(plan.figures / "site_checks_{period}"),
        mean_residuals_figure=plan.figure(plan.figures / "mean_residuals_{period}"),
        level_maps=multiext(str(plan.maps / "return_levels_{period}"), ".nc", ".gpkg"),
    log:
        plan.logs / "plot_levels/{period}.log",
    conda:
        plan.env
    resources:
        **plan.needs("gev summary", if_pooled="levels", all_tiles=True),
    params:
        settings=LEVEL_MAPS.settings,
        steps="ebfcore.pipeline.exports ebfcore.pipeline.figures",
    script:
        "../../scripts/write_outputs.py"


rule plot_traces:
    """The chains of the Bayesian margins."""
    input:
        RECORDS,
        LEVEL_FIT,
        key=LEVEL_MAPS.key,
    output:
        traces_figure=plan.figure(plan.figures / "traces_{period}"),
    log:
        plan.logs / "plot_traces/{period}.log",
    conda:
        plan.env
    resources:
        **plan.needs("gev summary"),
    params:
        settings=LEVEL_MAPS.settings,
        steps="ebfcore.pipeline.figures",
    script:
        "../../scripts/write_outputs.py"


rule plot_changes:
    """Maps of change, since a period's start or since the first period."""
    input:
        RECORDS,
        rules.estimate_levels.output,
        **plan.given("outlines"),
        key=LEVEL_MAPS.key,
    output:
        changes_figure=plan.figure(plan.figures / "change_from_{against}_{period}", "changes"),
    log:
        plan.logs / "plot_changes/{against}_{period}.log",
    wildcard_constraints:
        against="start|first_period",
    conda:
        plan.env
    resources:
        **plan.needs("summary"),
    params:
        settings=LEVEL_MAPS.settings,
        steps="ebfcore.pipeline.figures",
    script:
        "../../scripts/write_outputs.py"


rule plot_attribution:
    """Maps of the event's rarity, and of the covariate's part in it."""
    input:
        RECORDS,
        rules.attribute_event.output,
        **plan.given("outlines"),
        key=LEVEL_MAPS.key,
    output:
        attribution_figure=plan.figure(plan.figures / "attribution_{period}"),
    log:
        plan.logs / "plot_attribution/{period}.log",
    wildcard_constraints:
        period=plan.any_period(),
    conda:
        plan.env
    resources:
        **plan.needs("summary"),
    params:
        settings=LEVEL_MAPS.settings,
        steps="ebfcore.pipeline.figures",
    script:
        "../../scripts/write_outputs.py"


rule map_covariate_levels:
    """Levels at values of the covariate, and their changes, as a figure and as NetCDF."""
    input:
        CHECKED_RECORDS,
        rules.attribute_event.output,
        TILED_TABLES,
        **plan.given("outlines"),
        key=LEVEL_MAPS.key,
    output:
        attribution_levels_figure=plan.figure(plan.figures / "attribution_levels_{period}"),
        covariate_level_maps=plan.maps / "attribution_levels_{period}.nc",
    log:
        plan.logs / "map_covariate_levels/{period}.log",
    conda:
        plan.env
    resources:
        **plan.needs("summary", all_tiles=True),
    params:
        settings=LEVEL_MAPS.settings,
        steps="ebfcore.pipeline.figures ebfcore.pipeline.exports",
    script:
        "../../scripts/write_outputs.py"
