from ebfcore.flow import ending

# What the report of each part shows, with the fits that it reads.
SHOWN = {
    "levels": plan.every(
        rules.screen_records.output,
        TILED_TABLES,
        plan.every(
            LEVEL_FIT,
            rules.estimate_levels.output,
            rules.plot_levels.output,
            plan.every(rules.estimate_area_levels.output, when=lambda a: a.regions),
            plan.every(rules.plot_traces.output, when=lambda a: a.has_bayesian_levels),
            plan.every(rules.plot_changes.output, against="start", when=lambda a: a.gev.trend),
            plan.every(
                rules.plot_changes.output, against="first_period", period=lambda a: a.later_periods
            ),
            when=lambda a: a.levels,
        ),
        plan.every(
            rules.attribute_event.output,
            rules.map_covariate_levels.output,
            plan.every(
                rules.plot_attribution.output, when=lambda a: a.attribution.event is not None
            ),
            period=lambda a: a.event_periods,
            when=lambda a: a.attribution,
        ),
    ),
    "dependence": plan.every(
        MAPPED_BASIS,
        ALL_COEFFICIENTS,
        rules.describe_dependence.output,
        rules.plot_basis.output,
        rules.plot_fit_error.output,
        plan.every(rules.plot_recovery.output, when=lambda a: a.simulated),
        plan.every(
            rules.bootstrap_basis.output, rules.plot_stability.output, when=lambda a: a.folds
        ),
    ),
    "risk": plan.every(
        MAPPED_BASIS,
        JOINT_MODEL,
        rules.estimate_joint_risk.output,
        rules.plot_joint_risk.output,
        plan.every(rules.plot_regions.output, when=lambda a: a.regions),
        plan.every(
            rules.estimate_storm_risk.output, rules.plot_storms.output, when=lambda a: a.storms
        ),
    ),
}
EVENT_SETS = plan.every(
    rules.simulate_events.output,
    plan.every(rules.simulate_variant.output, variant=lambda a: a.event_variants[1:]),
    when=lambda a: a.events,
)
# All the results of each model, but for the report and what follows it.
RESULTS["ebf"] = plan.every(
    list(SHOWN.values()),
    rules.write_scores.output,
    rules.write_parameters.output,
    plan.every(
        rules.fit_all_data.output,
        rules.plot_scores.output,
        rules.plot_checks.output,
        when=lambda a: a.folds,
    ),
)


def results(*endings):
    """The results of a job's analysis or, with `endings`, those whose paths end in one of them."""
    return lambda wildcards: [
        path
        for path in RESULTS[plan.analyses[wildcards["analysis"]].model](wildcards)
        if path.endswith(endings or "")
    ]


def last_files(part, name):
    """The files of one analysis that a target asks for. They bring in all the others."""
    analysis, folder, job = plan.analyses[name], plan.results / name, {"analysis": name}
    is_ebf = analysis.model == "ebf"
    if part == "all":
        files = [folder / "report.html", folder / "findings.json", folder / "tables/tables.xlsx"]
        files += [folder / "index.md", folder / "provenance.json", *results()(job)]
        files += [folder / "fits/run.json", *EVENT_SETS(job)] if is_ebf else []
    elif is_ebf and (part != "levels" or analysis.levels or analysis.attribution):
        files = [folder / f"report_{part}.html", *SHOWN[part](job)]
        files += EVENT_SETS(job) if part == "risk" else []
    else:
        return []
    ending.expect(files[0])
    return list(map(str, files))


def target(part):
    """The input function of "all", "levels", "dependence" or "risk", for the user's analyses."""

    def files(wildcards):
        found = [path for name in plan.config.analyses for path in last_files(part, name)]
        if part != "all" and not found:
            raise WorkflowError(f"No analysis of the EBF model gives `{part}`. Name no target.")
        return found

    return files


def study(name):
    """The input function of a published study."""

    def files(wildcards):
        if name in plan.config.analyses:
            raise WorkflowError(
                f"Your analysis `{name}` would share its results folder with the published "
                f"study. Rename it, or change the study's settings under `studies: {name}:`."
            )
        return last_files("all", name)

    return files
