from ebfcore.flow.subjects import PRESENTATION, When

MARGINS = plan.subject(
    "margins",
    COVARIATES,
    "seed",
    *OF_MARGINS,
    When(lambda a: a.has_bayesian_levels, [MAPPED, "gev.mcmc"]),
)
LEVELS = plan.subject("levels", MARGINS, "levels", "return_periods", "gev.times", "gev.grid")
AREAS = plan.subject("areas", LEVELS, CHECKS)
ATTRIBUTION = plan.subject("attribution", LEVELS, CHECKS)
TILES = plan.subject("tiles", LEVELS, When(lambda a: a.attribution, [ATTRIBUTION]), "attribution")
LEVEL_MAPS = plan.subject("level_maps", TILES, "gev.plot_sites", "outlines", PRESENTATION)


rule fit_pooled:
    """Pooled GEV margins from all of a period's data."""
    input:
        RECORDS,
        key=MARGINS.key,
    output:
        pooled_margins=plan.fits / "{period}/all/pooled_levels.nc",
    log:
        plan.logs / "fit_pooled/{period}.log",
    conda:
        plan.env
    resources:
        **plan.needs("levels"),
    params:
        settings=MARGINS.settings,
        steps="ebfcore.pipeline.levels",
    script:
        "../../scripts/write_outputs.py"


rule fit_margins:
    """Bayesian GEV margins from all of a period's data, at the mapped L."""
    input:
        RECORDS,
        MAPPED_BASIS,
        key=MARGINS.key,
    output:
        joint_posterior=plan.fits / "{period}/all/gev_joint.nc",
        corrected_margins=plan.fits / "{period}/all/gev_margins.nc",
    log:
        plan.logs / "fit_margins/{period}.log",
    conda:
        plan.env
    resources:
        **plan.needs("gev chains"),
    params:
        settings=MARGINS.settings,
        steps="ebfcore.pipeline.bayesian_levels",
        resumes=True,
    script:
        "../../scripts/write_outputs.py"


BAYESIAN_FIT = plan.every(
    rules.fit_margins.output, MAPPED_BASIS, when=lambda a: a.has_bayesian_levels
)
MARGIN_FIT = plan.every(
    plan.every(rules.fit_pooled.output, when=lambda a: not a.has_bayesian_levels), BAYESIAN_FIT
)
LEVEL_FIT = plan.every(MARGIN_FIT, when=lambda a: a.levels)


rule score_levels:
    """Return levels against held-out years and sites, beside those from L-moments."""
    input:
        RECORDS,
        BAYESIAN_FIT,
        key=LEVELS.key,
    output:
        held_out_places=plan.work / "{period}/place_scores.csv",
        held_out_years=plan.work / "{period}/level_scores.csv",
        refit_convergence=plan.work / "{period}/level_scores_convergence.csv",
    log:
        plan.logs / "score_levels/{period}.log",
    conda:
        plan.env
    resources:
        **plan.needs("gev chains", if_pooled="levels"),
    params:
        settings=LEVELS.settings,
        steps="ebfcore.pipeline.levels",
        resumes=True,
    script:
        "../../scripts/write_outputs.py"


rule fit_duration:
    """One duration's return levels, under the trend of the main one."""
    input:
        RECORDS,
        LEVEL_FIT,
        key=LEVELS.key,
    output:
        one_duration=plan.work / "{period}/durations/{duration}.csv",
    log:
        plan.logs / "fit_duration/{period}/{duration}.log",
    conda:
        plan.env
    resources:
        **plan.needs("levels"),
    params:
        settings=LEVELS.settings,
        steps="ebfcore.pipeline.durations",
    script:
        "../../scripts/write_outputs.py"


rule estimate_levels:
    """Return levels, trends and changes. It fits the durations that only the data name."""
    input:
        RECORDS,
        LEVEL_FIT,
        plan.every(rules.score_levels.output),
        plan.every(rules.fit_duration.output, duration=lambda a: a.durations),
        key=LEVELS.key,
    output:
        return_levels=plan.tables / "return_levels.csv",
        return_levels_grid=plan.tables / "return_levels_grid.csv",
        return_levels_places=plan.tables / "return_levels_places.csv",
        design_levels=plan.tables / "design_levels.csv",
        duration_levels=plan.tables / "duration_levels.csv",
        margins=plan.tables / "margins.csv",
        changes=plan.tables / "changes.csv",
        site_fits=plan.tables / "site_fits.csv",
        exceedances=plan.tables / "exceedances.csv",
        level_scores=plan.tables / "level_scores.csv",
        place_scores=plan.tables / "place_scores.csv",
        level_parameters=plan.work / "level_parameters.csv",
        duration_warnings=plan.work / "duration_warnings.json",
    log:
        plan.logs / "estimate_levels.log",
    conda:
        plan.env
    resources:
        **plan.needs("gev summary", if_pooled="levels"),
    params:
        settings=LEVELS.settings,
        steps="ebfcore.pipeline.levels ebfcore.pipeline.durations",
    script:
        "../../scripts/write_outputs.py"


rule estimate_area_levels:
    """Return levels of the mean over each region's gauges. It reads their series again."""
    input:
        CHECKED_RECORDS,
        LEVEL_FIT,
        plan.every(rules.fit_duration.output, duration=lambda a: a.durations),
        **plan.given("observations", "sites"),
        key=AREAS.key,
    output:
        area_levels=plan.tables / "area_levels.csv",
    log:
        plan.logs / "estimate_area_levels.log",
    conda:
        plan.env
    resources:
        **plan.needs("reading days"),
    params:
        settings=AREAS.settings,
        steps="ebfcore.pipeline.areas",
    script:
        "../../scripts/write_outputs.py"


rule screen_records:
    """Likely mistakes in the records, and sites that their fitted distribution does not describe."""
    input:
        RECORDS,
        LEVEL_FIT,
        key=LEVEL_MAPS.key,
    output:
        screening=plan.tables / "screening.csv",
        screening_figure=plan.figure(plan.figures / "screening"),
    log:
        plan.logs / "screen_records.log",
    conda:
        plan.env
    resources:
        **plan.needs("gev summary", if_pooled="levels"),
    params:
        settings=LEVEL_MAPS.settings,
        steps="ebfcore.pipeline.screening ebfcore.pipeline.figures",
    script:
        "../../scripts/write_outputs.py"


rule attribute_event:
    """How a covariate bears on one year's extremes, and levels at other values of it."""
    input:
        CHECKED_RECORDS,
        LEVEL_FIT,
        key=ATTRIBUTION.key,
    output:
        attribution=plan.tables / "attribution.csv",
        attribution_regions=plan.tables / "attribution_regions.csv",
        attribution_levels=plan.tables / "attribution_levels.csv",
        attribution_changes=plan.tables / "attribution_changes.csv",
        attribution_mean_changes=plan.tables / "attribution_mean_changes.csv",
        attribution_warnings=plan.work / "attribution_warnings.json",
    log:
        plan.logs / "attribute_event.log",
    conda:
        plan.env
    resources:
        **plan.needs("levels"),
    params:
        settings=ATTRIBUTION.settings,
        steps="ebfcore.pipeline.attribution",
    script:
        "../../scripts/write_outputs.py"
