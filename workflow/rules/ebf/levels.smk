from ebfcore.flow.derived import gev_basis, mappable_sizes, margin_settings, reading_settings
from ebfcore.flow.inputs import fitted_margins, mapped_basis


rule fit_margins:
    """GEV margins from all of a period's data."""
    input:
        **mapped_basis(plan),
        method_bases=plan.every(
            plan.fits / "{period}/all/{basis}_L{L}_basis.nc", basis=gev_basis, L=mappable_sizes
        ),
        originals=plan.every(rules.split_fold.output.original, fold="all"),
        covariates=rules.read_covariates.output,
    output:
        fit=plan.fits / "{period}/all/gev_joint.nc",
        margins=plan.fits / "{period}/all/gev_margins.nc",
    log:
        plan.logs / "fit_margins/{period}.log",
    conda:
        plan.env
    resources:
        **plan.needs("gev chains"),
    params:
        map_L=plan.setting("map_L"),
        holdout=plan.setting("holdout"),
        margins=plan.derive(margin_settings),
        method=plan.setting("gev", "method"),
        mcmc=plan.setting("gev", "mcmc"),
        seed=plan.seed,
        code=plan.fingerprint("ebf/fit_margins"),
    script:
        "../../../scripts/ebf/fit_margins.py"


rule summarise_margins:
    """Return levels, trends and changes."""
    input:
        **fitted_margins(plan),
        places=plan.given("predict_at"),
    output:
        return_levels=plan.tables / "return_levels.csv",
        return_levels_grid=plan.tables / "return_levels_grid.csv",
        return_levels_places=plan.tables / "return_levels_places.csv",
        margins=plan.tables / "margins.csv",
        changes=plan.tables / "changes.csv",
        site_fits=plan.tables / "site_fits.csv",
        exceedances=plan.tables / "exceedances.csv",
        parameters=plan.work / "gev_parameters.csv",
        convergence=plan.work / "gev_convergence.csv",
    log:
        plan.logs / "summarise_margins.log",
    conda:
        plan.env
    resources:
        **plan.needs("gev summary"),
    params:
        margins=plan.derive(margin_settings),
        method=plan.setting("gev", "method"),
        times=plan.setting("gev", "times"),
        grid=plan.setting("gev", "grid"),
        return_periods=plan.setting("return_periods"),
        reading=plan.derive(reading_settings),
        seed=plan.seed,
        code=plan.fingerprint("ebf/summarise_margins"),
    script:
        "../../../scripts/ebf/summarise_margins.py"


rule plot_margins:
    """Maps of return levels, and checks of the margins."""
    input:
        **fitted_margins(plan),
        source=rules.read_data.output.source,
        outlines=plan.given("outlines"),
        levels=rules.summarise_margins.output.return_levels,
        grid=rules.summarise_margins.output.return_levels_grid,
    output:
        return_levels=plan.figure(plan.figures / "return_levels_{period}", "return_levels"),
        sites=plan.figure(plan.figures / "site_checks_{period}", "site_checks"),
        traces=plan.figure(plan.figures / "traces_{period}", "traces"),
        mean_residuals=plan.figure(plan.figures / "mean_residuals_{period}", "mean_residuals"),
    log:
        plan.logs / "plot_margins/{period}.log",
    conda:
        plan.env
    resources:
        **plan.needs("gev summary"),
    params:
        margins=plan.derive(margin_settings),
        plot_sites=plan.setting("gev", "plot_sites"),
        simulated=plan.setting("simulated"),
        code=plan.fingerprint("ebf/plot_margins"),
    script:
        "../../../scripts/ebf/plot_margins.py"


rule plot_changes:
    """Maps of change, since a period's start or since the first period."""
    input:
        data=plan.every(rules.split_fold.output.training, fold="all"),
        source=rules.read_data.output.source,
        outlines=plan.given("outlines"),
        margins=rules.summarise_margins.output.margins,
        changes=rules.summarise_margins.output.changes,
    output:
        changes=plan.figure(plan.figures / "change_from_{against}_{period}", "changes"),
    log:
        plan.logs / "plot_changes/{against}_{period}.log",
    wildcard_constraints:
        against="start|first_period",
    conda:
        plan.env
    resources:
        **plan.needs("summary"),
    params:
        simulated=plan.setting("simulated"),
        code=plan.fingerprint("ebf/plot_changes"),
    script:
        "../../../scripts/ebf/plot_changes.py"
