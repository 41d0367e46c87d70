from ebfcore.flow.derived import all_periods
from ebfcore.flow.given_files import (
    area_files,
    attribution_files,
    observation_files,
    outline_files,
    place_files,
    region_files,
    site_files,
    time_covariate_files,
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
    input:
        trigger=plan.trigger("simulate_demo"),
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
        task=plan.task,
    script:
        "../../scripts/data/simulate_demo.py"


rule read_data:
    """Read the user's files into yearly maxima, or daily values."""
    input:
        observations=plan.given(observation_files),
        sites=plan.given(site_files),
        areas=plan.given(area_files),
        trigger=plan.trigger("read_data"),
    output:
        dataset=plan.work / "dataset.nc",
        durations=plan.work / "durations.nc",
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
        task=plan.task,
    script:
        "../../scripts/data/read_data.py"


rule check_data:
    """Stop early if the data cannot support the settings. No fit waits for it, so that a new L
    reruns none of the others; its priority puts it first."""
    input:
        dataset=rules.read_data.output.dataset,
        outlines=plan.given(outline_files),
        places=plan.given(place_files),
        regions=plan.given(region_files),
        covariates=[plan.work / "covariates.nc"],
        attribution=plan.given(attribution_files),
        trigger=plan.trigger("check_data"),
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
        task=plan.task,
    script:
        "../../scripts/data/check_data.py"


rule split_fold:
    """One period on the unit Fréchet scale, free of its trend, with one fold's values set aside.
    It reads the trend's covariates itself, so that new places rerun no chains."""
    input:
        dataset=rules.read_data.output.dataset,
        sites=plan.given(site_files),
        years=plan.given(time_covariate_files),
        trigger=plan.trigger("split_fold"),
    output:
        training=plan.work / "{period}/{fold}/training.nc",
        original=plan.work / "{period}/{fold}/training_in_units.nc",
        for_levels=plan.work / "{period}/{fold}/for_levels.nc",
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
        task=plan.task,
    script:
        "../../scripts/data/split_fold.py"


rule pool_periods:
    """All periods' ranks together, for one basis that serves them all."""
    input:
        training=plan.every(rules.split_fold.output.training, period=all_periods),
        trigger=plan.trigger("pool_periods"),
    output:
        pooled=plan.work / "{period}/{fold}/pooled.nc",
    log:
        plan.logs / "pool_periods/{period}_{fold}.log",
    conda:
        plan.env
    resources:
        **plan.needs("summary"),
    params:
        task=plan.task,
    script:
        "../../scripts/data/pool_periods.py"


rule read_covariates:
    """Covariates of sites, places and years."""
    input:
        dataset=rules.read_data.output.dataset,
        sites=plan.given(site_files),
        places=plan.given(place_files),
        years=plan.given(time_covariate_files),
        trigger=plan.trigger("read_covariates"),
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
        task=plan.task,
    script:
        "../../scripts/data/read_covariates.py"
