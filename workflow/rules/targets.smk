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
        rules.fit_joint_risk.output,
        rules.estimate_joint_risk.output,
        rules.plot_joint_risk.output,
        plan.every(rules.plot_regions.output, when=lambda a: a.regions),
        plan.every(
            STORM_FITS,
            rules.estimate_storm_risk.output,
            rules.plot_storms.output,
            when=lambda a: a.storms,
        ),
    ),
}
EVENT_SETS = plan.every(
    rules.simulate_events.output,
    plan.every(rules.simulate_place_events.output, when=lambda a: a.predict_at),
    plan.every(rules.simulate_storms.output, when=lambda a: a.storms),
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


def target(part, names=None):
    """The last files of a part, or of "all", in the analyses of these `names`; by default the user's."""

    def files(_):
        for name in names or plan.config.analyses:
            analysis, folder = plan.analyses[name], plan.results / name
            if names and name in plan.config.analyses:
                raise WorkflowError(
                    f"Your analysis `{name}` would share its results folder with the published "
                    f"study. Rename it, or change the study's settings under `studies: {name}:`."
                )
            job = {"analysis": name}
            if part == "all":
                ending.expect(page := folder / "report.html")
                yield from [page, folder / "index.md", folder / "provenance.json", *results()(job)]
                yield from [folder / "findings.json", folder / "tables/tables.xlsx"]
                yield from [folder / "fits/run.json"] if analysis.model == "ebf" else []
            elif analysis.model == "ebf":
                if part == "levels" and not (analysis.levels or analysis.attribution):
                    raise WorkflowError(f"The analysis `{name}` has `levels: false`.")
                ending.expect(page := folder / f"report_{part}.html")
                yield from [page, *SHOWN[part](job)]
            else:
                raise WorkflowError(
                    f"The target `{part}` is for the EBF model, and `{name}` has `model: "
                    f"{analysis.model}`. Name no target, or put that analysis in another config."
                )
            if part in ("all", "risk") and analysis.model == "ebf":
                yield from EVENT_SETS(job)

    return lambda wildcards: list(map(str, files(wildcards)))
