import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import yaml

from ebfcore.data.covariates import Covariates
from ebfcore.data.dataset import Dataset
from ebfcore.io.reading import read
from ebfcore.risk.storms.fitting import fit_storms
from ebfcore.settings.analysis import Analysis
from ebfcore.settings.config import Task
from ebfcore.settings.reading import ReadOptions
from ebfcore.settings.schema import check_against_schema, plain
from ebfcore.stages.basis import basis_size, fit_basis
from ebfcore.stages.coefficients import estimate_coefficients
from ebfcore.stages.splitting import Fold
from ebfcore.stages.storms import fit_storm_basis

ROOT = Path(__file__).resolve().parents[1]


def make_dataset(values, coordinates, **fields):
    n_times, n_sites = values.shape
    ids = np.array([f"s{index:03d}" for index in range(n_sites)])
    return Dataset(values, 1950 + np.arange(n_times), ids, coordinates, **fields)


def default_ranks(data, **settings):
    """The data on the unit Fréchet scale, as an analysis ranks them."""
    task = Task(seed=1, settings=Analysis(**settings))
    return Fold(task, data, Covariates.none(data), "all", "all").ranks


def default_basis(ranks, settings=None, method="ebf", seed=1):
    """The basis that an analysis with these settings maps."""
    task = Task(seed=seed, settings=settings or Analysis())
    given = estimate_coefficients(task.settings, ranks), "all", "all"
    return fit_basis(task, ranks, *given, method, basis_size(task, *given, task.settings.sizes[0]))


def default_storm_fit(storms, rng):
    """The model of storms, as a default analysis fits it."""
    return fit_storms(storms, rng, fit_storm_basis(Task(seed=1), storms, "all", None))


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
