from dataclasses import fields
from functools import reduce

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


def of_model(*models):
    """A pattern for the analyses of these models, or of any."""
    names = [name for name, own in ANALYSES.items() if own["model"] in models or not models]
    return "|".join(map(re.escape, names)) or "(?!)"


# A rule serves the EBF analyses, unless it says otherwise.
wildcard_constraints:
    analysis=of_model("ebf"),
    period="[^/]+",
    fold=r"all|fold\d+",
    L=r"\d+",


def fingerprint(script):
    return fingerprint_of(ROOT / "scripts" / f"{script}.py", installed_package())


def setting(*keys):
    """One setting of a job's analysis, so that a rule reruns only when its own settings change."""
    return lambda wildcards: reduce(dict.__getitem__, keys, ANALYSES[wildcards.analysis])


def job_size(wildcards):
    record = RESULTS / wildcards.analysis / "work" / "size.json"
    return Size.of(record, ANALYSES[wildcards.analysis], wildcards.get("L"))


def job_threads(wildcards):
    return job_size(wildcards).threads


def needs(work):
    """A rule's `resources`, for one of the kinds of work in `demand` or for "reading"."""

    def amount(key):
        def of_job(wildcards, attempt):
            if work == "reading":
                return on_attempt(reading_demand(all_given_files(wildcards)), attempt)[key]
            size = job_size(wildcards) if wildcards.get("analysis") else Size(0, 0, 0, 0)
            return on_attempt(demand(work, size), attempt)[key]

        return of_job

    return {key: amount(key) for key in ("mem_mb", "runtime")}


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


def all_data(pattern):
    """The one file of a job's period from which nothing is held out."""
    return lambda wildcards: every(pattern, fold="all")(wildcards)[0]


def only_if(key, files):
    return lambda wildcards: files(wildcards) if ANALYSES[wildcards.analysis][key] else []


def all_periods(pattern, fold="all"):
    """One fold's files of every period, also for a job that draws only one of them."""
    return lambda wildcards: every(
        pattern, fold=fold.format(**wildcards), period=list(ANALYSES[wildcards.analysis]["periods"])
    )(wildcards)


def mappable(pattern):
    """All periods' all-data files at `map_L` or, if the recommendation decides, at every L."""

    def files(wildcards):
        analysis = ANALYSES[wildcards.analysis]
        sizes = analysis["map_L"] or analysis["L"]
        return every(pattern, fold="all", period=list(analysis["periods"]), L=sizes)(wildcards)

    return files


def unless(key, files):
    return lambda wildcards: [] if ANALYSES[wildcards.analysis][key] else files(wildcards)


def has_gev(wildcards):
    return ANALYSES[wildcards.analysis]["margins"] == "gev"


def if_gev(files):
    return lambda wildcards: files(wildcards) if has_gev(wildcards) else []


def covariate_names(wildcards):
    analysis = ANALYSES[wildcards.analysis]
    return analysis["gev"]["site_covariates"] if has_gev(wildcards) else analysis["covariates"]


def margin_settings(wildcards):
    keys = ("trend", "kernels", "threshold", "threshold_neighbours")
    return {key: setting("gev", key)(wildcards) for key in keys}


def estimator_settings(wildcards):
    name = ANALYSES[wildcards.analysis]["estimator"]
    return name, setting("gev", "threshold")(wildcards) if name == "threshold" else None


def figure_files(stem, caption, category="{analysis}"):
    png = report(f"{stem}.png", caption=f"../report/{caption}.rst", category=category)
    return [png, f"{stem}.pdf"]


def with_companions(paths):
    shapefiles = [path for path in map(Path, paths) if path.suffix == ".shp"]
    companions = [path.with_suffix(end) for path in shapefiles for end in (".dbf", ".prj")]
    return [*paths, *filter(Path.exists, companions)]


def given_files(key):
    """The files that a setting names, with patterns expanded and a shapefile's companions."""

    def files(wildcards):
        analysis = ANALYSES[wildcards.analysis]
        if analysis["simulated"] and key in ("observations", "sites"):
            return expand(rules.simulate_demo.output[key], analysis=wildcards.analysis)
        paths = [path for entry in as_list(analysis[key] or []) for path in matching_paths(entry)]
        is_gis = key != "observations" or analysis["model"] == "binary"
        return with_companions(paths) if is_gis else paths

    return files


def reading_settings(wildcards):
    return {field.name: ANALYSES[wildcards.analysis][field.name] for field in fields(ReadOptions)}


def published_tables(*names):
    return [Path(SETTINGS["data_dir"], "{study}", f"{name}.csv") for name in names]


def to_fetch(*folders):
    """Tables that are already there are never rebuilt or removed, not even by --forceall."""
    names = ("observations", "sites", "cmaq", "census", "census_5m")
    tables = published_tables(*names)
    absent = [own for own in folders if not any(map(os.path.exists, expand(tables, study=own)))]
    return "|".join(absent) or "(?!)"


def period_years(wildcards):
    return ANALYSES[wildcards.analysis]["periods"][wildcards.period]


def folds_of_split(wildcards):
    return 0 if wildcards.fold == "all" else ANALYSES[wildcards.analysis]["folds"]
