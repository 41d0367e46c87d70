from ebfcore.flow.subjects import When
from ebfcore.related.registry import MODEL_NAMES
from ebfcore.settings.reading import ReadOptions

DATA = plan.subject(
    "data",
    *ReadOptions.model_fields,
    *("model", "observations", "sites", "areas", "simulated", "tiles", "tiles_by_size"),
    When(lambda a: a.simulated or a.is_study, ["seed"]),
    When(lambda a: a.members, ["periods"]),
    When(lambda a: a.n_tiles, ["periods", "regions", "gev.plot_sites", "gev.site_covariates"]),
    models=MODEL_NAMES,
)
OF_GAUGES = ["covariates", "gev.site_covariates", "gev.time_covariates"]
COVARIATES = plan.subject("covariates", DATA, *OF_GAUGES, "predict_at", models=["ebf", "smith"])
# What decides the usable records, and the model of their margins.
OF_MARGINS = ["periods", "margins", "gev.method", "gev.trend", "gev.kernels"]
OF_MARGINS += ["gev.threshold", "gev.threshold_neighbours", "gev.expected"]
RANKS = plan.subject(
    "ranks",
    DATA,
    *OF_GAUGES,
    *OF_MARGINS,
    *("seed", "folds", "holdout", "known_margins", "detrend", "basis", "estimator"),
    models=["ebf", "smith"],
)
CHECKS = plan.subject(
    "checks",
    COVARIATES,
    RANKS,
    *("L", "levels", "attribution", "regions", "outlines", "gev.times", "gev.plot_sites"),
    models=["ebf", "smith"],
)


rule fetch_published_data:
    """Download a published data set and convert it to tables."""
    output:
        plan.published("{study}", "observations", "sites"),
    log:
        plan.results / "logs/fetch_{study}.log",
    wildcard_constraints:
        study=plan.to_fetch("narccap", "georgia_fires", "swiss_rainfall"),
    localrule: True
    conda:
        plan.env
    resources:
        **plan.needs("summary"),
    script:
        "../../scripts/fetch_published_data.py"


use rule fetch_published_data as fetch_ozone with:
    output:
        plan.published("{study}", "observations", "sites", "cmaq"),
    wildcard_constraints:
        study=plan.to_fetch("ozone"),


use rule fetch_published_data as fetch_plants with:
    output:
        plan.published("{study}", "census", "census_5m"),
    wildcard_constraints:
        study=plan.to_fetch("plants"),


rule simulate_demo:
    """Simulate data from a known basis."""
    input:
        key=DATA.key,
    output:
        demo_files=[plan.analysis / f"simulated/{name}.csv" for name in ("observations", "sites")],
        true_basis=plan.analysis / "simulated/true_basis.nc",
    log:
        plan.logs / "simulate_demo.log",
    wildcard_constraints:
        analysis=plan.of_model("ebf", "smith"),
    conda:
        plan.env
    resources:
        **plan.needs("summary"),
    params:
        settings=DATA.settings,
        steps="ebfcore.pipeline.reading",
    script:
        "../../scripts/write_outputs.py"


rule read_data:
    """Read the user's files into yearly maxima, or daily values."""
    input:
        **plan.given("observations", "sites", "areas"),
        key=DATA.key,
    output:
        dataset=plan.fits / "dataset.nc",
        maxima_by_duration=plan.fits / "durations.nc",
        source=plan.work / "source.json",
        size=plan.work / "size.json",
    log:
        plan.logs / "read_data.log",
    wildcard_constraints:
        analysis=plan.of_model("ebf", "smith", "skew_t", when=lambda a: not a.n_tiles),
    conda:
        plan.env
    resources:
        **plan.needs("reading", all_tiles=True),
    params:
        settings=DATA.settings,
        steps="ebfcore.pipeline.reading",
    script:
        "../../scripts/write_outputs.py"


# With tiles, all other rules get a sample of the sites.
use rule read_data as read_grid with:
    output:
        **{name: str(path) for name, path in rules.read_data.output.items()},
        tiled_sites=plan.fits / "tiles.nc",
    wildcard_constraints:
        analysis=plan.of_model("ebf", when=lambda a: a.n_tiles),


rule read_covariates:
    """The ungauged places, and the covariates of sites, places and years."""
    input:
        rules.read_data.output.dataset,
        **plan.given("sites", "predict_at", "time_covariates"),
        key=COVARIATES.key,
    output:
        covariates=plan.fits / "covariates.nc",
        places=plan.fits / "places.nc",
    log:
        plan.logs / "read_covariates.log",
    wildcard_constraints:
        analysis=plan.of_model("ebf", "smith"),
    priority: 100
    conda:
        plan.env
    resources:
        **plan.needs("summary"),
    params:
        settings=COVARIATES.settings,
        steps="ebfcore.pipeline.reading",
    script:
        "../../scripts/write_outputs.py"


RECORDS = [*map(str, rules.read_data.output), *rules.read_covariates.output]
TILED_SITES = plan.every(rules.read_grid.output.tiled_sites, when=lambda a: a.n_tiles)


rule check_data:
    """Stop early if the data cannot support the settings. No fit waits for it, so that a new L
    reruns none of the others; its priority puts it first."""
    input:
        RECORDS,
        **plan.given("outlines", "regions", "attribution"),
        key=CHECKS.key,
    output:
        overviews=plan.work / "assessments.json",
        regions=plan.work / "regions.json",
        attribution_covariates=plan.fits / "attribution_covariates.nc",
    log:
        plan.logs / "check_data.log",
    wildcard_constraints:
        analysis=plan.of_model("ebf", "smith"),
    priority: 100
    conda:
        plan.env
    resources:
        **plan.needs("summary"),
    params:
        settings=CHECKS.settings,
        steps="ebfcore.pipeline.checks",
    script:
        "../../scripts/write_outputs.py"


rule split_fold:
    """One period on the unit Fréchet scale, free of its trend, with one fold's values set aside.
    It reads the trend's covariates itself, so that new places rerun no chains."""
    input:
        rules.read_data.output.dataset,
        **plan.given("sites", "time_covariates"),
        key=RANKS.key,
    output:
        ranks=plan.work / "{period}/{fold}/training.nc",
        training_values=plan.work / "{period}/{fold}/training_in_units.nc",
        held_out=plan.work / "{period}/{fold}/held_out.nc",
        trend=plan.fits / "{period}/{fold}/trend.nc",
    log:
        plan.logs / "split_fold/{period}_{fold}.log",
    wildcard_constraints:
        analysis=plan.of_model("ebf", "smith"),
    conda:
        plan.env
    resources:
        **plan.needs("levels"),
    params:
        settings=RANKS.settings,
        steps="ebfcore.pipeline.ranks",
    script:
        "../../scripts/write_outputs.py"


CHECKED_RECORDS = [*RECORDS, *rules.check_data.output]
ALL_RANKS = plan.every(rules.split_fold.output.ranks, fold="all")
# With `pool_periods`, one period's dependence comes from the ranks of all.
POOLED_RANKS = plan.every(
    rules.split_fold.output.ranks,
    plan.every(
        rules.split_fold.output.ranks,
        period=lambda a: list(a.periods),
        when=lambda a: a.pool_periods,
    ),
)
