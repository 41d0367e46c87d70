from dataclasses import fields

from ebfcore.io.options import ReadOptions
from ebfcore.io.paths import matching_paths

ROOT = Path(str(workflow.current_basedir)).resolve().parents[1]
ASSETS = ROOT / "workflow" / "assets"
CONDA_ENV = str(ROOT / "envs" / "environment.yaml")

CONFIG_FILES = ["config.yaml", "config/config.yaml", ROOT / "config" / "config.yaml"]

# Snakemake merges configs, so a default is read only when no analysis was given.
if "analyses" not in config:

    configfile: str(next(filter(os.path.exists, CONFIG_FILES)))


SETTINGS = resolve_config(config, ROOT)
ANALYSES = SETTINGS["studies"] | SETTINGS["analyses"]
METHODS = ["ebf", "gkf"]

RESULTS = Path(SETTINGS["results_dir"])
PAPER, ANALYSIS = RESULTS / "paper", RESULTS / "{analysis}"
WORK, FITS, LOGS = ANALYSIS / "work", ANALYSIS / "fits", ANALYSIS / "logs"
TABLES, FIGURES = ANALYSIS / "tables", ANALYSIS / "figures"
FINAL_TABLES = ["filled", "places", "places_basis", "loadings", "loading_trends"]


wildcard_constraints:
    analysis="|".join(map(re.escape, ANALYSES)),
    period="[^/]+",
    fold=r"all|fold\d+",
    L=r"\d+",


def fingerprint(script):
    return fingerprint_of(ROOT / "scripts" / f"{script}.py", installed_package())


def setting(key):
    """One setting of a job's analysis, so that a rule reruns only when its own settings change."""
    return lambda wildcards: ANALYSES[wildcards.analysis][key]


def fold_names(name):
    return [f"fold{number + 1}" for number in range(ANALYSES[name]["folds"])]


def per_method(pattern):
    """One job serves all methods, because starting a job takes longer than many fits."""
    return expand(pattern, method=METHODS, allow_missing=True)


def every(*patterns, sizes="L", **fixed):
    """Outputs for each period, L and cross-validation fold that a job's wildcards leave open.

    `sizes` names the setting that lists the values of L.
    """

    def files(wildcards):
        analysis, own = ANALYSES[wildcards.analysis], dict(wildcards.items())
        if "L" in own and int(own["L"]) not in analysis[sizes]:
            return []
        values = {
            "period": list(analysis["periods"]),
            "fold": fold_names(wildcards.analysis),
            "L": analysis[sizes],
        }
        return list(dict.fromkeys(expand(patterns, **values | own | fixed)))

    return files


def every_posterior(wildcards):
    published = every(*rules.sample_posterior.output.posteriors)
    calibrated = rules.calibrate.output
    added = every(calibrated.ebf_calibrated, calibrated.ebf_kriged, sizes="calibrated_L")
    return published(wildcards) + added(wildcards)


def only_if(key, files):
    return lambda wildcards: files(wildcards) if ANALYSES[wildcards.analysis][key] else []


def all_periods(pattern):
    """The all-data files of every period, also for a job that draws only one of them."""
    return lambda wildcards: every(
        pattern, fold="all", period=list(ANALYSES[wildcards.analysis]["periods"])
    )(wildcards)


def figure_files(stem, caption, category="{analysis}"):
    png = report(f"{stem}.png", caption=f"../report/{caption}.rst", category=category)
    return [png, f"{stem}.pdf"]


def region_files(wildcards):
    return [
        region
        for region in ANALYSES[wildcards.analysis]["regions"].values()
        if isinstance(region, str)
    ]


def mapped_basis_files():
    """The inputs that `PeriodResults.load_all` reads."""
    return {
        "data": all_periods(rules.split_fold.output.training),
        "source": rules.read_data.output.source,
        "bases": all_periods(rules.fit_basis.output.bases[0]),
        "recommendation": rules.write_tables.output.recommendation,
    }


def result_tables(wildcards):
    tables = [*rules.write_tables.output, *rules.estimate_joint_risk.output]
    if ANALYSES[wildcards.analysis]["folds"]:
        tables += [
            *rules.bootstrap_basis.output,
            *(TABLES / f"{name}.csv" for name in FINAL_TABLES),
        ]
    return every(*tables)(wildcards)


def result_figures(wildcards):
    analysis = ANALYSES[wildcards.analysis]
    plots = [rules.plot_fit_error, rules.plot_basis, rules.plot_joint_risk]
    plots += [rules.plot_scores, rules.plot_checks] if analysis["folds"] else []
    plots += [rules.plot_recovery] if analysis["simulated"] else []
    return every(*(path for plot in plots for path in plot.output if path.endswith(".png")))(
        wildcards
    )


def analysis_outputs(name):
    patterns = [
        *rules.write_report.output,
        *rules.export_basis.output,
        *rules.write_workbook.output,
    ]
    return expand(patterns, analysis=name, period=list(ANALYSES[name]["periods"]))


def study_outputs(name):
    if name in SETTINGS["analyses"]:
        raise WorkflowError(
            f"Your analysis `{name}` would share its results folder with the published study. "
            f"Rename it, or change the study's settings under `studies: {name}:`."
        )
    return analysis_outputs(name)


def given_files(key):
    """The files that a setting names, with patterns expanded and a shapefile's companions."""

    def files(wildcards):
        analysis = ANALYSES[wildcards.analysis]
        if analysis["simulated"] and key in ("observations", "sites"):
            return expand(rules.simulate_demo.output[key], analysis=wildcards.analysis)
        paths = [path for entry in as_list(analysis[key] or []) for path in matching_paths(entry)]
        shapefiles = [path for path in paths if path.suffix == ".shp"]
        companions = [path.with_suffix(end) for path in shapefiles for end in (".dbf", ".prj")]
        return paths + (list(filter(Path.exists, companions)) if key == "sites" else [])

    return files


def reading_settings(wildcards):
    return {field.name: ANALYSES[wildcards.analysis][field.name] for field in fields(ReadOptions)}


def studies_to_fetch():
    """Tables that are already there are never rebuilt or removed, not even by --forceall."""
    return [
        name
        for name in SETTINGS["studies"]
        if not any(
            Path(SETTINGS["data_dir"], name, f"{table}.csv").exists()
            for table in ("observations", "sites")
        )
    ]


def period_years(wildcards):
    return ANALYSES[wildcards.analysis]["periods"][wildcards.period]


def folds_of_split(wildcards):
    return 0 if wildcards.fold == "all" else ANALYSES[wildcards.analysis]["folds"]


def of_narccap(pattern):
    """The all-data EBF files from which the paper's figures are drawn."""
    size = SETTINGS["studies"]["narccap"]["map_L"]
    fixed = {"analysis": "narccap", "fold": "all", "L": size}
    return list(dict.fromkeys(expand(pattern, period=["current", "future"], **fixed)))


def paper_figure(number):
    return figure_files(PAPER / f"figure{number}", f"figure{number}", "paper")


def benchmark_fingerprint(wildcards, input):
    return fingerprint_of(Path(input.script), installed_package())
