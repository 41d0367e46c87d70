FINAL_TABLES = ["filled", "places", "places_basis", "loadings", "loading_trends"]
MARGIN_TABLES = [
    "return_levels",
    "return_levels_grid",
    "return_levels_places",
    "margins",
    "changes",
    "site_fits",
    "exceedances",
]


def dependence_data(**fixed):
    """The ranks from which dependence is estimated."""

    def files(wildcards):
        pooled = ANALYSES[wildcards.analysis]["pool_periods"]
        pattern = rules.pool_periods.output.pooled if pooled else rules.split_fold.output.training
        return every(pattern, **fixed)(wildcards)

    return files


def every_posterior(wildcards):
    """The fits on ranks that are scored. With GEV margins, only `ebf_kriged` stays on ranks."""
    calibrated = rules.calibrate.output
    if has_gev(wildcards):
        return every(calibrated.ebf_kriged, sizes="calibrated_L")(wildcards)
    published = every(*rules.sample_posterior.output.posteriors)
    added = every(calibrated.ebf_calibrated, calibrated.ebf_kriged, sizes="calibrated_L")
    return published(wildcards) + added(wildcards)


def every_gev_posterior(wildcards):
    published = every(*rules.sample_gev.output.posteriors)
    added = every(*rules.sample_calibrated_gev.output.posteriors, sizes="calibrated_L")
    return published(wildcards) + added(wildcards) if has_gev(wildcards) else []


def fold_files():
    """Training ranks, and the inputs that `fold_scorers` reads."""
    return {
        "training": every(rules.split_fold.output.training),
        "held_out": every(rules.split_fold.output.held_out),
        "originals": if_gev(every(rules.split_fold.output.original)),
        "covariates": if_gev(every(rules.read_covariates.output.covariates)),
    }


def margin_files():
    """The inputs that `PeriodMargins.load_all` reads."""
    return {
        "originals": every(rules.split_fold.output.original, fold="all"),
        "covariates": rules.read_covariates.output,
        "fits": every(rules.fit_margins.output.fit),
        "margins": every(rules.fit_margins.output.margins),
    }


def dissertation_files():
    return mapped_basis_files() | {
        "originals": every(rules.split_fold.output.original, fold="all"),
        "covariates": rules.read_covariates.output,
        "ranks": dependence_data(fold="all"),
    }


def final_convergence_tables(wildcards):
    on_ranks = only_if("folds", every(rules.fit_all_data.output.convergence))
    return on_ranks(wildcards) + if_gev(every(rules.summarise_margins.output.convergence))(
        wildcards
    )


def change_figures(wildcards):
    analysis, pattern = ANALYSES[wildcards.analysis], rules.plot_changes.output.changes[0]
    (_, first), *later = analysis["periods"].items()
    apart = [name for name, years in later if not overlap(years, first)]
    trends = every(pattern, against="start")(wildcards) if analysis["gev"]["trend"] else []
    return trends + every(pattern, against="first_period", period=apart)(wildcards)


def region_files(wildcards):
    regions = ANALYSES[wildcards.analysis]["regions"].values()
    return with_companions([region for region in regions if isinstance(region, str)])


def all_given_files(wildcards):
    keys = ("observations", "sites", "areas", "outlines", "predict_at")
    years = as_list(setting("gev", "time_covariates")(wildcards) or [])
    named = [path for key in keys for path in given_files(key)(wildcards)]
    return named + region_files(wildcards) + years + daily_covariate_files(wildcards)


def mapped_basis_files():
    """The inputs that `PeriodResults.load_all` reads."""
    return {
        "data": all_periods(rules.split_fold.output.training),
        "source": rules.read_data.output.source,
        "bases": mappable(rules.fit_basis.output.bases[0]),
        "recommendation": unless("map_L", every(rules.write_tables.output.recommendation)),
    }


def covariate_files(wildcards):
    wanted = has_gev(wildcards) or ANALYSES[wildcards.analysis]["model"] != "ebf"
    return every(WORK / "covariates.nc")(wildcards) if wanted else []


def map_files():
    """The inputs that `Canvas.of_job` reads."""
    return {"source": WORK / "source.json", "outlines": given_files("outlines")}


def result_tables(wildcards):
    if ANALYSES[wildcards.analysis]["model"] != "ebf":
        return related_results(wildcards, ".csv")
    tables = [
        *rules.write_tables.output,
        *rules.write_parameters.output,
        *rules.estimate_joint_risk.output,
    ]
    tables += [TABLES / f"{name}.csv" for name in MARGIN_TABLES] if has_gev(wildcards) else []
    if ANALYSES[wildcards.analysis]["folds"]:
        tables += [
            *rules.bootstrap_basis.output,
            *(TABLES / f"{name}.csv" for name in FINAL_TABLES),
        ]
    return every(*tables)(wildcards)


def result_figures(wildcards):
    analysis = ANALYSES[wildcards.analysis]
    if analysis["model"] != "ebf":
        return related_results(wildcards, ".png")
    plots = [rules.plot_fit_error, rules.plot_basis, rules.plot_joint_risk]
    plots += [rules.plot_scores, rules.plot_checks] if analysis["folds"] else []
    plots += [rules.plot_recovery] if analysis["simulated"] else []
    plots += [rules.plot_margins] if has_gev(wildcards) else []
    images = every(*(path for plot in plots for path in plot.output if path.endswith(".png")))
    return images(wildcards) + if_gev(change_figures)(wildcards)


def analysis_outputs(name):
    patterns = [
        ANALYSIS / "report.html",
        *rules.write_workbook.output,
        *rules.record_provenance.output,
    ]
    patterns += rules.export_basis.output if ANALYSES[name]["model"] == "ebf" else []
    return expand(patterns, analysis=name, period=list(ANALYSES[name]["periods"]))


def study_outputs(name):
    if name in SETTINGS["analyses"]:
        raise WorkflowError(
            f"Your analysis `{name}` would share its results folder with the published study. "
            f"Rename it, or change the study's settings under `studies: {name}:`."
        )
    return analysis_outputs(name)


def of_narccap(pattern):
    """The all-data EBF files from which the paper's figures are drawn."""
    size = SETTINGS["studies"]["narccap"]["map_L"]
    fixed = {"analysis": "narccap", "fold": "all", "L": size}
    return list(dict.fromkeys(expand(pattern, period=["current", "future"], **fixed)))


def paper_figure(number):
    return figure_files(PAPER / f"figure{number}", f"figure{number}", "paper")


def benchmark_data(wildcards):
    if wildcards.benchmark == "binary_sampler":
        return [CENSUS]
    name = {"smith_fit": "swiss", "skew_t_sampler": "ozone"}.get(wildcards.benchmark, "narccap")
    study = SETTINGS["studies"][name]
    return [study["observations"], study["sites"], *study["skew_t"]["daily_covariates"].values()]


def benchmark_fingerprint(wildcards, input):
    return fingerprint_of(Path(input.script), installed_package())


def dissertation_outputs(name, figures, table):
    files = [f"figure{number}.{suffix}" for number in figures for suffix in ("png", "pdf")]
    return study_outputs(name) + [RESULTS / name / file for file in (*files, f"table{table}.csv")]
