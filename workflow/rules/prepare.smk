rule fetch_published_data:
    """Download a published data set and convert it to tables."""
    output:
        published_tables("observations", "sites"),
    log:
        RESULTS / "logs" / "fetch_{study}.log",
    wildcard_constraints:
        study=to_fetch("narccap", "georgia_fires", "swiss_rainfall"),
    localrule: True
    conda:
        CONDA_ENV
    threads: 1
    resources:
        **needs("summary"),
    params:
        code=fingerprint("fetch_published_data"),
    script:
        "../../scripts/fetch_published_data.py"


use rule fetch_published_data as fetch_ozone with:
    output:
        published_tables("observations", "sites", "cmaq"),
    wildcard_constraints:
        study=to_fetch("ozone"),


use rule fetch_published_data as fetch_plants with:
    output:
        published_tables("census", "census_5m"),
    wildcard_constraints:
        study=to_fetch("plants"),


rule simulate_demo:
    """Simulate data from a known basis."""
    output:
        observations=ANALYSIS / "simulated" / "observations.csv",
        sites=ANALYSIS / "simulated" / "sites.csv",
        truth=ANALYSIS / "simulated" / "true_basis.nc",
    log:
        LOGS / "simulate_demo.log",
    wildcard_constraints:
        analysis=of_model("ebf", "smith"),
    conda:
        CONDA_ENV
    threads: 1
    resources:
        **needs("summary"),
    params:
        seed=SETTINGS["seed"],
        code=fingerprint("simulate_demo"),
    script:
        "../../scripts/simulate_demo.py"


rule read_data:
    """Read the user's files into yearly maxima, or daily values."""
    input:
        observations=given_files("observations"),
        sites=given_files("sites"),
        areas=given_files("areas"),
    output:
        dataset=WORK / "dataset.nc",
        source=WORK / "source.json",
        size=WORK / "size.json",
    log:
        LOGS / "read_data.log",
    wildcard_constraints:
        analysis=of_model("ebf", "smith", "skew_t"),
    conda:
        CONDA_ENV
    threads: 1
    resources:
        **needs("reading"),
    params:
        reading=reading_settings,
        code=fingerprint("read_data"),
    script:
        "../../scripts/read_data.py"


rule check_data:
    """Stop early if the data cannot support the settings. No fit waits for it, so that a new L
    reruns none of the others; its priority puts it first."""
    input:
        dataset=rules.read_data.output.dataset,
        outlines=given_files("outlines"),
        places=given_files("predict_at"),
        regions=region_files,
        covariates=covariate_files,
    output:
        assessments=WORK / "assessments.json",
    log:
        LOGS / "check_data.log",
    wildcard_constraints:
        analysis=of_model("ebf", "smith"),
    priority: 100
    conda:
        CONDA_ENV
    threads: 1
    resources:
        **needs("summary"),
    params:
        model=setting("model"),
        periods=setting("periods"),
        L=setting("L"),
        folds=setting("folds"),
        holdout=setting("holdout"),
        regions=setting("regions"),
        margins=margin_settings,
        times=setting("gev", "times"),
        plot_sites=setting("gev", "plot_sites"),
        reading=reading_settings,
        detrend=setting("detrend"),
        code=fingerprint("check_data"),
    script:
        "../../scripts/check_data.py"


rule split_fold:
    """One period on the unit Fréchet scale, with one fold's values set aside."""
    input:
        dataset=rules.read_data.output.dataset,
    output:
        training=WORK / "{period}" / "{fold}" / "training.nc",
        original=WORK / "{period}" / "{fold}" / "training_in_units.nc",
        held_out=WORK / "{period}" / "{fold}" / "held_out.nc",
    log:
        LOGS / "split_fold" / "{period}_{fold}.log",
    wildcard_constraints:
        analysis=of_model("ebf", "smith"),
    conda:
        CONDA_ENV
    threads: 1
    resources:
        **needs("summary"),
    params:
        years=period_years,
        folds=folds_of_split,
        detrend=setting("detrend"),
        holdout=setting("holdout"),
        known_margins=setting("known_margins"),
        seed=SETTINGS["seed"],
        code=fingerprint("split_fold"),
    script:
        "../../scripts/split_fold.py"


rule pool_periods:
    """All periods' ranks together, for one basis that serves them all."""
    input:
        training=all_periods(rules.split_fold.output.training, fold="{fold}"),
    output:
        pooled=WORK / "{period}" / "{fold}" / "pooled.nc",
    log:
        LOGS / "pool_periods" / "{period}_{fold}.log",
    conda:
        CONDA_ENV
    threads: 1
    resources:
        **needs("summary"),
    params:
        code=fingerprint("pool_periods"),
    script:
        "../../scripts/pool_periods.py"


rule read_covariates:
    """Covariates of sites, places and years."""
    input:
        dataset=rules.read_data.output.dataset,
        sites=given_files("sites"),
        places=given_files("predict_at"),
        years=lambda wildcards: as_list(setting("gev", "time_covariates")(wildcards) or []),
    output:
        covariates=WORK / "covariates.nc",
    log:
        LOGS / "read_covariates.log",
    wildcard_constraints:
        analysis=of_model("ebf", "smith"),
    priority: 100
    conda:
        CONDA_ENV
    threads: 1
    resources:
        **needs("summary"),
    params:
        names=covariate_names,
        reading=reading_settings,
        code=fingerprint("read_covariates"),
    script:
        "../../scripts/read_covariates.py"
