import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import yaml

from ebfcore.data.covariates import Covariates
from ebfcore.data.dataset import Dataset
from ebfcore.data.durations import Durations
from ebfcore.data.source import Source
from ebfcore.io.reading import read
from ebfcore.pipeline import bases, reading, storms
from ebfcore.pipeline.ranks import ranks
from ebfcore.pipeline.steps import Run
from ebfcore.risk.storms.fitting import fit_storms
from ebfcore.settings.analysis import Analysis
from ebfcore.settings.reading import ReadOptions
from ebfcore.settings.schema import check_against_schema, plain

ROOT = Path(__file__).resolve().parents[1]


def make_dataset(values, coordinates, **fields):
    n_times, n_sites = values.shape
    ids = np.array([f"s{index:03d}" for index in range(n_sites)])
    return Dataset(values, 1950 + np.arange(n_times), ids, coordinates, **fields)


def run_on(data, covariates=None, durations=None, **settings):
    """A `Run` that has read these data. Its one period is "all"."""
    run, records = Run(Analysis(**settings)), (data, durations or Durations.none(), Source([]))
    reading.records.assume(run, reading.Records(*records))
    reading.covariates.assume(run, covariates or Covariates.none(data))
    return run


def run_on_ranks(ranked, settings=None, seed=1):
    run = Run(settings or Analysis(), seed)
    ranks.assume(run, ranked, "all", "all")
    return run


def default_ranks(data, **settings):
    """The data on the unit Fréchet scale, as an analysis ranks them."""
    return ranks(run_on(data, **settings), "all", "all")


def default_basis(ranked, settings=None, method="ebf", seed=1):
    """The basis that an analysis with these settings maps."""
    run = run_on_ranks(ranked, settings, seed)
    return bases.fitted_basis(run, "all", "all", method, run.settings.sizes[0])


def default_storm_fit(steady, rng):
    """The model of storms, as a default analysis fits it."""
    storms.steady_storms.assume(run := Run(Analysis()), steady, "all")
    return fit_storms(steady, rng, storms.storm_functions(run, "all"))


def snakemake_command(folder, config, *arguments, cores=2):
    (folder / "my.yaml").write_text(yaml.safe_dump(config, sort_keys=False))
    command = [sys.executable, "-m", "snakemake", *arguments, "--cores", str(cores)]
    return [*command, "--snakefile", ROOT / "Snakefile", "--configfile", "my.yaml"]


def snakemake(folder, config, *arguments, succeeds=True, cores=2):
    """Run the workflow in `folder` with this config, and return what it printed."""
    command = snakemake_command(folder, config, *arguments, cores=cores)
    result = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    printed = result.stdout + result.stderr
    assert (result.returncode == 0) == succeeds, printed
    return printed


def planned_jobs(folder, config, *targets):
    """How many jobs of each rule a run would start."""
    printed = snakemake(folder, config, *targets, "--dry-run")
    return {rule: int(n) for rule, n in re.findall(r"^(\w+) +(\d+)$", printed, re.MULTILINE)}


def read_file(path, sites=None, **options):
    """What the reader makes of a file."""
    given = {key: plain(value) for key, value in options.items() if value is not None}
    check_against_schema({key: given[key] for key in given if key != "daily"}, ReadOptions)
    return read(path, sites, ReadOptions(**given))


def read_text(folder, text, sites=None, **options):
    """The same, for a table given as text or bytes."""
    paths = [folder / "obs.csv", sites and folder / "sites.csv"]
    for path, content in zip(paths, [text, sites], strict=True):
        if path:
            path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_file(*paths, **options)


def table_files(analysis):
    """The bytes of an analysis's tables, by name."""
    return {path.name: path.read_bytes() for path in (analysis / "tables").glob("*.csv")}


def documented_columns(*pages):
    """The columns that the tables of tables on these pages of the manual list, by table."""
    found = {}
    for page in pages:
        text = (ROOT / f"docs/{page}.md").read_text("utf-8")
        for rows in re.findall(r"\| Table \| Columns \|\n.*\n((?:\|.*\n)+)", text):
            for names, listed in re.findall(r"^\| (`.*?) \| (period, [^.;|]*)", rows, re.MULTILINE):
                columns = re.sub(r" \(.*?\)", "", listed).strip().split(", ")
                found |= dict.fromkeys(re.findall(r"`(\w+)`", names), columns)
    return found
