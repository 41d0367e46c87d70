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


def every(pattern, **fixed):
    """A rule's output for each period, L and cross-validation fold of an analysis."""

    def files(wildcards):
        analysis = ANALYSES[wildcards.analysis]
        values = {
            "period": list(analysis["periods"]),
            "fold": fold_names(wildcards.analysis),
            "L": analysis["L"],
        }
        chosen = values | dict(wildcards.items()) | fixed
        return list(dict.fromkeys(expand(pattern, **chosen)))

    return files


def if_cross_validated(files):
    return lambda wildcards: files(wildcards) if fold_names(wildcards.analysis) else []


def analysis_outputs(name):
    analysis = ANALYSES[name]
    patterns = [*rules.write_tables.output, *rules.plot_fit_error.output]
    patterns += [*rules.check_data.output, *rules.plot_basis.output]
    if analysis["folds"]:
        patterns += rules.plot_scores.output
    if analysis["simulated"]:
        patterns += rules.plot_recovery.output
    return expand(patterns, analysis=name, period=list(analysis["periods"]))


def study_outputs(name):
    if name in SETTINGS["analyses"]:
        raise WorkflowError(
            f"Your analysis `{name}` would share its results folder with the published study. "
            f"Rename it, or change the study's settings under `studies: {name}:`."
        )
    return analysis_outputs(name)


def observations_file(wildcards):
    return _input_table(wildcards.analysis, "observations")


def sites_file(wildcards):
    return _input_table(wildcards.analysis, "sites")


def _input_table(name, table):
    if ANALYSES[name]["simulated"]:
        return expand(rules.simulate_demo.output[table], analysis=name)
    return ANALYSES[name][table]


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
    stem, caption = PAPER / f"figure{number}", f"../report/figure{number}.rst"
    return [report(f"{stem}.png", caption=caption, category="paper"), f"{stem}.pdf"]


def benchmark_fingerprint(wildcards, input):
    return fingerprint_of(Path(input.script), installed_package())
