from ebfcore.flow.derived import (
    all_periods,
    covariate_names,
    estimator_settings,
    has_gev,
    margin_settings,
    reading_settings,
)
from ebfcore.flow.given_files import attribution_files, region_files, time_covariate_files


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
    params:
        code=plan.fingerprint("data/fetch_published_data"),
    script:
        "../../scripts/data/fetch_published_data.py"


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
    output:
        observations=plan.analysis / "simulated/observations.csv",
        sites=plan.analysis / "simulated/sites.csv",
        truth=plan.analysis / "simulated/true_basis.nc",
    log:
        plan.logs / "simulate_demo.log",
    wildcard_constraints:
        analysis=plan.of_model("ebf", "smith"),
    conda:
        plan.env
    resources:
        **plan.needs("summary"),
    params:
        seed=plan.seed,
        code=plan.fingerprint("data/simulate_demo"),
    script:
        "../../scripts/data/simulate_demo.py"


rule read_data:
    """Read the user's files into yearly maxima, or daily values."""
    input:
        observations=plan.given("observations"),
        sites=plan.given("sites"),
        areas=plan.given("areas"),
    output:
        dataset=plan.work / "dataset.nc",
        source=plan.work / "source.json",
        size=plan.work / "size.json",
    log:
        plan.logs / "read_data.log",
    wildcard_constraints:
        analysis=plan.of_model("ebf", "smith", "skew_t"),
    conda:
        plan.env
    resources:
        **plan.needs("reading"),
    params:
        reading=plan.derive(reading_settings),
        code=plan.fingerprint("data/read_data"),
    script:
        "../../scripts/data/read_data.py"


rule check_data:
    """Stop early if the data cannot support the settings. No fit waits for it, so that a new L
    reruns none of the others; its priority puts it first."""
    input:
        dataset=rules.read_data.output.dataset,
        outlines=plan.given("outlines"),
        places=plan.given("predict_at"),
        regions=plan.derive(region_files),
        covariates=[plan.work / "covariates.nc"],
        attribution=plan.derive(attribution_files),
    output:
        assessments=plan.work / "assessments.json",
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
        model=plan.setting("model"),
        estimator=plan.derive(estimator_settings),
        periods=plan.setting("periods"),
        L=plan.setting("L"),
        folds=plan.setting("folds"),
        holdout=plan.setting("holdout"),
        regions=plan.setting("regions"),
        margins=plan.derive(margin_settings),
        has_gev=plan.derive(has_gev),
        event=plan.derive(lambda own: own["attribution"] and own["attribution"]["event"]),
        times=plan.setting("gev", "times"),
        plot_sites=plan.setting("gev", "plot_sites"),
        reading=plan.derive(reading_settings),
        detrend=plan.setting("detrend"),
        code=plan.fingerprint("data/check_data"),
    script:
        "../../scripts/data/check_data.py"


rule split_fold:
    """One period on the unit Fréchet scale, with one fold's values set aside."""
    input:
        dataset=rules.read_data.output.dataset,
    output:
        training=plan.work / "{period}/{fold}/training.nc",
        original=plan.work / "{period}/{fold}/training_in_units.nc",
        held_out=plan.work / "{period}/{fold}/held_out.nc",
    log:
        plan.logs / "split_fold/{period}_{fold}.log",
    wildcard_constraints:
        analysis=plan.of_model("ebf", "smith"),
    conda:
        plan.env
    resources:
        **plan.needs("summary"),
    params:
        years=plan.period_years,
        folds=lambda w: 0 if w.fold == "all" else plan.analyses[w.analysis]["folds"],
        detrend=plan.setting("detrend"),
        holdout=plan.setting("holdout"),
        known_margins=plan.setting("known_margins"),
        seed=plan.seed,
        code=plan.fingerprint("data/split_fold"),
    script:
        "../../scripts/data/split_fold.py"


rule pool_periods:
    """All periods' ranks together, for one basis that serves them all."""
    input:
        training=plan.every(rules.split_fold.output.training, period=all_periods),
    output:
        pooled=plan.work / "{period}/{fold}/pooled.nc",
    log:
        plan.logs / "pool_periods/{period}_{fold}.log",
    conda:
        plan.env
    resources:
        **plan.needs("summary"),
    params:
        code=plan.fingerprint("data/pool_periods"),
    script:
        "../../scripts/data/pool_periods.py"


rule read_covariates:
    """Covariates of sites, places and years."""
    input:
        dataset=rules.read_data.output.dataset,
        sites=plan.given("sites"),
        places=plan.given("predict_at"),
        years=plan.derive(time_covariate_files),
    output:
        covariates=plan.work / "covariates.nc",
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
        names=plan.derive(covariate_names),
        reading=plan.derive(reading_settings),
        code=plan.fingerprint("data/read_covariates"),
    script:
        "../../scripts/data/read_covariates.py"
