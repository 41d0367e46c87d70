from ebfcore.flow.given_files import observation_files, region_files, site_files
from ebfcore.flow.inputs import base_map, mapped_basis, storm_fits


rule read_days:
    """Each day's extreme, from the user's files. Its priority stops yearly data early."""
    input:
        observations=plan.given(observation_files),
        sites=plan.given(site_files),
        dataset=rules.read_data.output.dataset,
        source=rules.read_data.output.source,
        trigger=plan.trigger("read_days"),
    output:
        days=plan.work / "days.nc",
    log:
        plan.logs / "read_days.log",
    priority: 100
    conda:
        plan.env
    resources:
        **plan.needs("reading days"),
    params:
        task=plan.task,
    script:
        "../../../scripts/ebf/read_days.py"


rule find_storms:
    """Cut one period's days into storms, and take their trend out."""
    input:
        days=rules.read_days.output.days,
        maxima=plan.one(rules.split_fold.output.original, fold="all"),
        trend=plan.one(rules.split_fold.output.trend, fold="all"),
        trigger=plan.trigger("find_storms"),
    output:
        storms=plan.fits / "{period}/all/storms.nc",
        steady=plan.work / "{period}/all/steady_storms.nc",
        checks=plan.fits / "{period}/all/storm_checks.nc",
    log:
        plan.logs / "find_storms/{period}.log",
    priority: 100
    conda:
        plan.env
    resources:
        **plan.needs("days"),
    params:
        task=plan.task,
    script:
        "../../../scripts/ebf/find_storms.py"


rule fit_storm_basis:
    """Basis functions from storms."""
    input:
        **mapped_basis(plan),
        storms=rules.find_storms.output.steady,
        trigger=plan.trigger("fit_storm_basis"),
    output:
        basis=plan.fits / "{period}/all/storm_basis.nc",
    log:
        plan.logs / "fit_storm_basis/{period}.log",
    conda:
        plan.env
    threads: plan.threads
    resources:
        **plan.needs("storms"),
    params:
        task=plan.task,
    script:
        "../../../scripts/ebf/fit_storm_basis.py"


rule fit_storms:
    """The model `adaptive` for single storms, with its refits to resampled years."""
    input:
        storms=rules.find_storms.output.steady,
        basis=rules.fit_storm_basis.output.basis,
        trigger=plan.trigger("fit_storms"),
    output:
        fit=plan.fits / "{period}/all/storm_model.nc",
    log:
        plan.logs / "fit_storms/{period}.log",
    conda:
        plan.env
    threads: plan.threads
    resources:
        **plan.needs("storms"),
    params:
        task=plan.task,
    script:
        "../../../scripts/ebf/fit_storms.py"


rule estimate_storm_risk:
    """The record's storms, the rate of those that hit many sites of a region, and its check."""
    input:
        **storm_fits(plan),
        steady=plan.every(rules.find_storms.output.steady),
        ranks=plan.every(rules.split_fold.output.training, fold="all"),
        dataset=rules.read_data.output.dataset,
        regions=plan.given(region_files),
        trigger=plan.trigger("estimate_storm_risk"),
    output:
        storms=plan.tables / "storms.csv",
        storm_windows=plan.tables / "storm_windows.csv",
        storm_risk=plan.tables / "storm_risk.csv",
        storm_risk_check=plan.tables / "storm_risk_check.csv",
        storm_model=plan.tables / "storm_model.csv",
        storm_basis=plan.tables / "storm_basis.csv",
    log:
        plan.logs / "estimate_storm_risk.log",
    conda:
        plan.env
    resources:
        **plan.needs("storms"),
    params:
        task=plan.task,
    script:
        "../../../scripts/ebf/estimate_storm_risk.py"


rule plot_storms:
    """The greatest storms, their basis functions, and their joint risk. Also the basis for GIS."""
    input:
        **base_map(plan),
        storms=rules.find_storms.output.steady,
        basis=rules.fit_storm_basis.output.basis,
        risk=rules.estimate_storm_risk.output.storm_risk,
        check=rules.estimate_storm_risk.output.storm_risk_check,
        trigger=plan.trigger("plot_storms"),
    output:
        storms=plan.figure(plan.figures / "storms_{period}", "storms"),
        storm_basis=plan.figure(plan.figures / "storm_basis_{period}", "storm_basis"),
        storm_risk=plan.figure(plan.figures / "storm_risk_{period}", "storm_risk"),
        storm_check=plan.figure(plan.figures / "storm_check_{period}", "storm_check"),
        geopackage=plan.analysis / "maps/storm_basis_{period}.gpkg",
        netcdf=plan.analysis / "maps/storm_basis_{period}.nc",
    log:
        plan.logs / "plot_storms/{period}.log",
    conda:
        plan.env
    resources:
        **plan.needs("storms"),
    params:
        task=plan.task,
    script:
        "../../../scripts/ebf/plot_storms.py"
