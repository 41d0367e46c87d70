from ebfcore.flow.subjects import PRESENTATION, When

RISK_MODEL = plan.subject("risk_model", MAPPED)
STORMS = plan.subject("storms", MAPPED, "storms")
RISK = plan.subject(
    "risk", RISK_MODEL, STORMS, CHECKS, When(lambda a: a.storms, [MARGINS]), "return_periods"
)
RISK_MAPS = plan.subject("risk_maps", RISK, PRESENTATION)
EVENTS = plan.subject(
    "events", RISK_MODEL, STORMS, ATTRIBUTION, "events", "event_draws", "event_sites"
)


rule fit_joint_risk:
    """The model `adaptive` for years, where there are no storms, with its refits to resampled years."""
    input:
        MAPPED_BASIS,
        key=RISK_MODEL.key,
    output:
        adaptive=plan.fits / "{period}/all/adaptive.nc",
    log:
        plan.logs / "fit_joint_risk/{period}.log",
    conda:
        plan.env
    threads: plan.threads
    resources:
        **plan.needs("risk"),
    params:
        settings=RISK_MODEL.settings,
        steps="ebfcore.pipeline.risk",
    script:
        "../../scripts/write_outputs.py"


rule estimate_joint_risk:
    """The chance that many sites of a region are hit in one year, and its check."""
    input:
        MAPPED_BASIS,
        plan.every(rules.fit_joint_risk.output),
        CHECKED_RECORDS,
        key=RISK.key,
    output:
        joint_risk=plan.tables / "joint_risk.csv",
        joint_risk_check=plan.tables / "joint_risk_check.csv",
        joint_risk_model=plan.tables / "joint_risk_model.csv",
    log:
        plan.logs / "estimate_joint_risk.log",
    wildcard_constraints:
        analysis=plan.of_model("ebf", when=lambda a: not a.storms),
    conda:
        plan.env
    resources:
        **plan.needs("risk"),
    params:
        settings=RISK.settings,
        steps="ebfcore.pipeline.risk",
    script:
        "../../scripts/write_outputs.py"


rule plot_joint_risk:
    """Joint risk under each model, and their counts of hits against the record."""
    input:
        plan.every(rules.estimate_joint_risk.output),
        key=RISK_MAPS.key,
    output:
        joint_risk_figure=plan.figure(plan.figures / "joint_risk_{period}"),
        joint_risk_check_figure=plan.figure(plan.figures / "joint_risk_check_{period}"),
    log:
        plan.logs / "plot_joint_risk/{period}.log",
    conda:
        plan.env
    resources:
        **plan.needs("summary"),
    params:
        settings=RISK_MAPS.settings,
        steps="ebfcore.pipeline.figures",
    script:
        "../../scripts/write_outputs.py"


rule plot_regions:
    """A map of the regions of joint risk."""
    input:
        CHECKED_RECORDS,
        **plan.given("outlines"),
        key=RISK_MAPS.key,
    output:
        regions_figure=plan.figure(plan.figures / "regions_{period}"),
    log:
        plan.logs / "plot_regions/{period}.log",
    conda:
        plan.env
    resources:
        **plan.needs("summary"),
    params:
        settings=RISK_MAPS.settings,
        steps="ebfcore.pipeline.figures",
    script:
        "../../scripts/write_outputs.py"


rule read_days:
    """Each day's extreme, from the user's files. Its priority stops yearly data early."""
    input:
        MAXIMA,
        **plan.given("observations", "sites"),
        key=STORMS.key,
    output:
        daily_values=plan.work / "days.nc",
    log:
        plan.logs / "read_days.log",
    priority: 100
    conda:
        plan.env
    resources:
        **plan.needs("reading days"),
    params:
        settings=STORMS.settings,
        steps="ebfcore.pipeline.storms",
    script:
        "../../scripts/write_outputs.py"


rule find_storms:
    """Cut one period's days into storms, and take their trend out."""
    input:
        MAXIMA,
        rules.read_days.output,
        plan.every(rules.split_fold.output.trend, fold="all"),
        key=STORMS.key,
    output:
        found_storms=plan.fits / "{period}/all/storms.nc",
        steady_storms=plan.work / "{period}/all/steady_storms.nc",
        window_checks=plan.fits / "{period}/all/storm_checks.nc",
    log:
        plan.logs / "find_storms/{period}.log",
    priority: 100
    conda:
        plan.env
    resources:
        **plan.needs("days"),
    params:
        settings=STORMS.settings,
        steps="ebfcore.pipeline.storms",
    script:
        "../../scripts/write_outputs.py"


rule fit_storms:
    """Basis functions and the model `adaptive` for single storms, with its refits."""
    input:
        rules.find_storms.output.steady_storms,
        plan.every(MAPPED_BASIS, when=lambda a: a.L),
        key=STORMS.key,
    output:
        storm_functions=plan.fits / "{period}/all/storm_basis.nc",
        storm_fit=plan.fits / "{period}/all/storm_model.nc",
    log:
        plan.logs / "fit_storms/{period}.log",
    conda:
        plan.env
    threads: plan.threads
    resources:
        **plan.needs("storms"),
    params:
        settings=STORMS.settings,
        steps="ebfcore.pipeline.storms",
    script:
        "../../scripts/write_outputs.py"


STORM_FITS = plan.every(rules.find_storms.output, rules.fit_storms.output)
JOINT_MODEL = plan.every(
    plan.every(STORM_FITS, when=lambda a: a.storms),
    plan.every(rules.fit_joint_risk.output, when=lambda a: not a.storms),
)


rule estimate_storm_risk:
    """The record's storms; how often one, or a year of them, hits many sites; and the checks."""
    input:
        STORM_FITS,
        ALL_RANKS,
        CHECKED_RECORDS,
        MARGIN_FIT,
        key=RISK.key,
    output:
        joint_risk=plan.tables / "joint_risk.csv",
        joint_risk_check=plan.tables / "joint_risk_check.csv",
        joint_risk_model=plan.tables / "joint_risk_model.csv",
        storms=plan.tables / "storms.csv",
        storm_windows=plan.tables / "storm_windows.csv",
        storm_risk=plan.tables / "storm_risk.csv",
        storm_risk_check=plan.tables / "storm_risk_check.csv",
        storm_model=plan.tables / "storm_model.csv",
        storm_basis=plan.tables / "storm_basis.csv",
    log:
        plan.logs / "estimate_storm_risk.log",
    wildcard_constraints:
        analysis=plan.of_model("ebf", when=lambda a: a.storms),
    conda:
        plan.env
    resources:
        **plan.needs("storms"),
    params:
        settings=RISK.settings,
        steps="ebfcore.pipeline.risk ebfcore.pipeline.storms",
    script:
        "../../scripts/write_outputs.py"


rule plot_storms:
    """The greatest storms, their basis functions, and their joint risk. Also the basis for GIS."""
    input:
        RECORDS,
        MARGIN_FIT,
        STORM_FITS,
        plan.every(rules.estimate_storm_risk.output),
        **plan.given("outlines"),
        key=RISK_MAPS.key,
    output:
        storms_figure=plan.figure(plan.figures / "storms_{period}"),
        storm_basis_figure=plan.figure(plan.figures / "storm_basis_{period}"),
        storm_risk_figure=plan.figure(plan.figures / "storm_risk_{period}"),
        storm_check_figure=plan.figure(plan.figures / "storm_check_{period}"),
        storm_basis_maps=multiext(str(plan.maps / "storm_basis_{period}"), ".nc", ".gpkg"),
    log:
        plan.logs / "plot_storms/{period}.log",
    conda:
        plan.env
    resources:
        **plan.needs("storms"),
    params:
        settings=RISK_MAPS.settings,
        steps="ebfcore.pipeline.figures ebfcore.pipeline.exports",
    script:
        "../../scripts/write_outputs.py"


rule simulate_events:
    """Simulated years at the sites, from the model of joint risk and the return levels."""
    input:
        CHECKED_RECORDS,
        MARGIN_FIT,
        JOINT_MODEL,
        key=EVENTS.key,
    output:
        events=plan.analysis / "events/{period}.nc",
    log:
        plan.logs / "simulate_events/{period}.log",
    wildcard_constraints:
        period=plan.any_period(),
        variant="(_places|_storms)(_at[^_/]+)?|_at[^_/]+",
    conda:
        plan.env
    resources:
        **plan.needs("events"),
    params:
        settings=EVENTS.settings,
        steps="ebfcore.pipeline.events",
    script:
        "../../scripts/write_outputs.py"


# The same years at the places, as single storms, or in another climate.
use rule simulate_events as simulate_variant with:
    output:
        events=plan.analysis / "events/{period}{variant}.nc",
    log:
        plan.logs / "simulate_variant/{period}{variant}.log",


# For a period whose own name ends as a variant does.
ruleorder: simulate_events > simulate_variant
