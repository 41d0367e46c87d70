from ebfcore.flow.derived import (
    event_periods,
    has_attribution,
    has_event,
    has_events,
    has_folds,
    has_levels,
    has_place_events,
    has_regions,
    has_sampled_levels,
    has_storm_events,
    has_storms,
    has_tiles,
    has_trend,
    is_simulated,
    later_periods,
    tiled_tables,
)
from ebfcore.flow.given_files import attribution_files, outline_files, place_files, region_files
from ebfcore.flow.inputs import (
    at_every_site,
    joined,
    mapped_basis,
    margins_if_any,
    other_sites,
    scored_posteriors,
    storm_fits,
)
from ebfcore.runs import layout


rule write_parameters:
    """The estimates of every stage."""
    input:
        intervals=rules.bootstrap_dependence.output.intervals,
        coefficients=plan.every(rules.estimate_coefficients.output.coefficients, fold="all"),
        bases=plan.every(*rules.fit_basis.output, fold="all"),
        margins=plan.every(rules.summarise_margins.output.parameters, when=has_levels),
        trigger=plan.trigger("write_parameters"),
    output:
        parameters=plan.tables / "parameters.csv",
    log:
        plan.logs / "write_parameters.log",
    conda:
        plan.env
    resources:
        **plan.needs("summary"),
    params:
        task=plan.task,
    script:
        "../../../scripts/ebf/write_parameters.py"


rule write_convergence:
    """R-hat and ESS of the folds' chains, and of the refits to all data and to held-out years."""
    input:
        **scored_posteriors(plan),
        refits=joined(
            plan.every(rules.fit_all_data.output.convergence, when=has_folds),
            plan.every(rules.score_levels.output.convergence, when=has_sampled_levels),
        ),
        trigger=plan.trigger("write_convergence"),
    output:
        convergence=plan.tables / "convergence.csv",
    log:
        plan.logs / "write_convergence.log",
    conda:
        plan.env
    resources:
        **plan.needs("summary"),
    params:
        task=plan.task,
    script:
        "../../../scripts/ebf/write_convergence.py"


rule export_basis:
    """The mapped basis functions as GeoPackage and NetCDF."""
    input:
        **mapped_basis(plan),
        **other_sites(plan),
        trigger=plan.trigger("export_basis"),
    output:
        geopackage=plan.analysis / "maps/basis_{period}.gpkg",
        netcdf=plan.analysis / "maps/basis_{period}.nc",
    log:
        plan.logs / "export_basis/{period}.log",
    conda:
        plan.env
    resources:
        **plan.needs("summary", all_tiles=True),
    params:
        task=plan.task,
    script:
        "../../../scripts/ebf/export_basis.py"


rule screen_records:
    """Likely mistakes in the records, and sites that their fitted distribution does not describe."""
    input:
        **margins_if_any(plan),
        dataset=rules.read_data.output.dataset,
        durations=rules.read_data.output.durations,
        source=rules.read_data.output.source,
        trigger=plan.trigger("screen_records"),
    output:
        table=plan.tables / "screening.csv",
        figure=plan.figure(plan.figures / "screening"),
    log:
        plan.logs / "screen_records.log",
    conda:
        plan.env
    resources:
        **plan.needs("gev summary", if_pooled="levels"),
    params:
        task=plan.task,
    script:
        "../../../scripts/ebf/screen_records.py"


rule write_first_findings:
    """The findings that wait for no cross-validation. The default profile puts them first."""
    input:
        **margins_if_any(plan),
        data=plan.every(rules.split_fold.output.training, fold="all"),
        source=rules.read_data.output.source,
        assessments=rules.check_data.output.assessments,
        tables=joined(
            lambda wildcards: [at_every_site(plan, "screening")(wildcards)],
            plan.every(
                *rules.summarise_margins.output,
                rules.join_durations.output.duration_levels,
                when=has_levels,
            ),
        ),
        duration_warnings=plan.every(rules.join_durations.output.warnings, when=has_levels),
        trigger=plan.trigger("write_first_findings"),
    output:
        findings=plan.work / layout.FIRST_FINDINGS,
    log:
        plan.logs / "write_first_findings.log",
    conda:
        plan.env
    resources:
        **plan.needs("gev summary", if_pooled="levels"),
    params:
        task=plan.task,
    script:
        "../../../scripts/ebf/write_first_findings.py"


rule write_report:
    """One page that opens offline."""
    input:
        **mapped_basis(plan),
        **margins_if_any(plan),
        **storm_fits(plan),
        adaptive=plan.every(rules.fit_joint_risk.output.fit),
        outlines=plan.given(outline_files),
        places=plan.given(place_files),
        attribution=plan.given(attribution_files),
        assessments=rules.check_data.output.assessments,
        tables=plan.delivered("tables", ".csv"),
        screening=at_every_site(plan, "screening"),
        coefficients=plan.every(rules.estimate_coefficients.output.coefficients, fold="all"),
        attribution_warnings=plan.every(rules.attribute_event.output.warnings, when=has_attribution),
        first_findings=rules.write_first_findings.output.findings,
        figures=plan.delivered("figures", ".png"),
        template=sorted((plan.root / "workflow/report/templates").rglob("*.*")),
        trigger=plan.trigger("write_report"),
    output:
        report=plan.captioned(plan.analysis / layout.REPORT, "report"),
        findings=plan.analysis / layout.FINDINGS,
    log:
        plan.logs / "write_report.log",
    conda:
        plan.env
    resources:
        **plan.needs("gev summary", if_pooled="levels"),
    params:
        task=plan.task,
    script:
        "../../../scripts/ebf/write_report.py"


rule record_run:
    """What `ebfcore.open_run` needs besides the fits."""
    input:
        **mapped_basis(plan),
        **margins_if_any(plan),
        **storm_fits(plan),
        **other_sites(plan),
        whole_tables=plan.delivered("tables", ".parquet"),
        dataset=rules.read_data.output.dataset,
        durations=rules.read_data.output.durations,
        places=plan.given(place_files),
        regions=plan.given(region_files),
        attribution=plan.given(attribution_files),
        adaptive=plan.every(rules.fit_joint_risk.output.fit),
        trends=plan.every(rules.split_fold.output.trend, fold="all"),
        tables=plan.delivered("tables", ".csv"),
        findings=rules.write_report.output.findings,
        trigger=plan.trigger("record_run"),
    output:
        record=plan.analysis / layout.RECORD,
        dataset=plan.analysis / layout.DATA,
        durations=plan.analysis / layout.DURATIONS,
        places=plan.analysis / layout.PLACES,
        covariates=plan.analysis / layout.COVARIATES,
        attribution=plan.analysis / layout.ATTRIBUTION_COVARIATES,
    log:
        plan.logs / "record_run.log",
    conda:
        plan.env
    resources:
        **plan.needs("summary"),
    params:
        task=plan.task,
    script:
        "../../../scripts/delivery/record_run.py"


plan.deliver("ebf", rules.write_tables, rules.score_pairs, rules.write_convergence)
plan.deliver("ebf", rules.write_parameters, rules.estimate_joint_risk)
plan.deliver("ebf", rules.plot_fit_error, rules.plot_basis, rules.plot_joint_risk)
plan.deliver("ebf", rules.plot_regions, when=has_regions)
plan.deliver("ebf", rules.plot_recovery, when=is_simulated)
plan.deliver("ebf", rules.summarise_margins, rules.plot_margins, when=has_levels)
plan.deliver("ebf", rules.plot_margin_traces, when=has_sampled_levels)
plan.deliver("ebf", rules.plot_changes, when=has_trend, against="start")
plan.deliver(
    "ebf", rules.plot_changes, when=has_levels, against="first_period", period=later_periods
)
plan.deliver("ebf", rules.attribute_event, when=has_attribution)
plan.deliver("ebf", rules.plot_attribution, when=has_event, period=event_periods)
plan.deliver("ebf", rules.map_covariate_levels, when=has_attribution, period=event_periods)
plan.deliver("ebf", rules.bootstrap_basis, rules.fit_all_data, when=has_folds)
plan.deliver("ebf", rules.plot_scores, rules.plot_checks, when=has_folds)
plan.deliver("ebf", rules.screen_records, rules.export_basis)
plan.deliver("ebf", rules.join_durations, rules.export_levels, when=has_levels)
plan.deliver("ebf", rules.simulate_events, when=has_events)
plan.deliver("ebf", rules.simulate_place_events, when=has_place_events)
plan.deliver("ebf", rules.estimate_storm_risk, rules.plot_storms, when=has_storms)
plan.deliver("ebf", rules.simulate_storms, when=has_storm_events)
plan.deliver("ebf", rules.join_tiles, when=has_tiles, table=tiled_tables)
