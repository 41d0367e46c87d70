import json
import os
import re
import shutil
import signal
import subprocess
import time
from functools import partial

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from ebfcore.runtime.provenance import file_hash
from ebfcore.studies.demo import simulate_demo
from tests.helpers import ROOT, planned_jobs, snakemake, snakemake_command, table_files

pytestmark = pytest.mark.slow

SHORT = {"burn_in": 100, "draws": 50, "thin": 1, "max_doublings": 0}
FOLD = "results/mine/fits/all/fold1"
FITTING = {"estimate_coefficients", "fit_basis", "sample_posterior", "calibrate"}


def config_with(**changes):
    files = {"observations": "rain.csv", "sites": "sites.csv", "max_exact_sites": 50}
    return {
        "analyses": {
            "mine": files
            | {"L": 2, "map_L": 2, "folds": 2, "mcmc": SHORT, "resamples": 2, "levels": False}
            | changes
        }
    }


def write_data(folder):
    data = simulate_demo(np.random.default_rng(1), n_sites=70, n_years=30)[0]
    pd.DataFrame(data.values, data.time, data.site).to_csv(folder / "rain.csv", index_label="year")
    sites = pd.DataFrame(data.coordinates, data.site, ["x", "y"])
    sites.to_csv(folder / "sites.csv", index_label="site")


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("finished")
    write_data(folder)
    snakemake(folder, config_with())
    return folder


@pytest.fixture
def folder(finished, tmp_path):
    return shutil.copytree(finished, tmp_path / "copy")


def edit_package(folder, module, change, monkeypatch):
    """Have the workflow use a copy of the package, in which one module is changed."""
    package = shutil.copytree(ROOT / "workflow/ebfcore", folder / "edited/ebfcore")
    (package / module).write_text(change((package / module).read_text()))
    monkeypatch.setenv("PYTHONPATH", str(package.parent))


@pytest.mark.study
def test_one_core_and_no_forks_give_the_same_tables(finished, tmp_path, monkeypatch):
    monkeypatch.setenv("EBF_NO_FORKS", "1")
    write_data(tmp_path)
    snakemake(tmp_path, config_with(), "results/mine/tables/tables.xlsx", cores=1)
    tables = table_files(tmp_path / "results/mine")
    assert {"scores.csv", "stability.csv"} < set(tables)
    assert tables == table_files(finished / "results/mine")


def test_an_analysis_records_where_it_came_from(finished):
    record = json.loads((finished / "results/mine/provenance.json").read_text())
    assert (record["seed"], record["config"]["starts"], record["config"]["L"]) == (1, 8, [2])
    names = ("rain.csv", "sites.csv")
    assert record["input_sha256"] == {name: file_hash(finished / name) for name in names}
    assert record["software"]["xarray"] == xr.__version__


def test_the_report_says_that_landmarks_were_used(finished):
    assert "sample of landmark sites" in (finished / "results/mine/report.html").read_text()


def test_a_killed_chain_resumes_with_the_same_draws(folder, monkeypatch):
    at_every_step = partial(re.sub, "SECONDS_BETWEEN_WRITES = .*", "SECONDS_BETWEEN_WRITES = 0")
    edit_package(folder, "numerics/mcmc/checkpoints.py", at_every_step, monkeypatch)
    config = config_with(mcmc=SHORT | {"thin": 3000})
    target, log = f"{FOLD}/ebf_L2_posterior.nc", "results/mine/logs/sample_posterior/all_fold1_L2"
    snakemake(folder, config, target)
    (folder / target).rename(folder / "unbroken.nc")
    command = snakemake_command(folder, config, target)
    with subprocess.Popen(command, cwd=folder, start_new_session=True) as run:
        while run.poll() is None and not (folder / f"{log}.checkpoint").exists():
            time.sleep(0.05)
        time.sleep(0.2)
        os.killpg(run.pid, signal.SIGKILL)
    assert not (folder / FOLD / "gkf_L2_posterior.nc").exists()
    snakemake(folder, config, "--unlock")
    snakemake(folder, config, target)
    assert "Resuming from a checkpoint" in (folder / f"{log}.log").read_text()
    assert not (folder / f"{log}.checkpoint").exists()
    with xr.open_datatree(folder / target) as a, xr.open_datatree(folder / "unbroken.nc") as b:
        assert a.identical(b)


def test_a_damaged_file_fails_its_job_alone_and_deleting_it_mends_all(folder, finished):
    fits, config = folder / "results/mine/fits/all", config_with()
    damaged = fits / "fold1/coefficients.nc"
    content = bytearray(damaged.read_bytes())
    content[content.index(xr.load_dataset(damaged)["smoothed"].values.tobytes()) + 99] ^= 1
    damaged.write_bytes(content)
    targets = [f"results/mine/fits/all/fold{fold}/ebf_L2_basis.nc" for fold in (1, 2)]
    for target in targets:
        (folder / target).unlink()
    printed = snakemake(folder, config, *targets, "--keep-going", succeeds=False)
    assert "fold1/coefficients.nc is damaged" in printed
    assert "Traceback" not in printed
    assert [(folder / target).exists() for target in targets] == [False, True]
    damaged.unlink()
    assert planned_jobs(folder, config, *targets)["total"] == 2
    snakemake(folder, config, *targets)
    assert xr.load_dataset(folder / targets[0]).identical(xr.load_dataset(finished / targets[0]))


def test_a_changed_setting_or_input_reruns_what_depends_on_it(folder):
    assert planned_jobs(folder, config_with()) == {}
    longer = planned_jobs(folder, config_with(mcmc=SHORT | {"draws": 60}))
    assert FITTING & set(longer) == {"sample_posterior", "calibrate"}
    assert not FITTING & set(planned_jobs(folder, config_with(return_periods=[50])))
    with (folder / "rain.csv").open("a") as file:
        file.write("2026,50\n")
    assert set(planned_jobs(folder, config_with())) > FITTING


@pytest.mark.parametrize(
    ("module", "rerun"), [("plots/maps.py", set()), ("posterior/compiled/sweeps.py", FITTING)]
)
def test_edited_code_reruns_the_fits_unless_it_only_draws(folder, module, rerun, monkeypatch):
    edit_package(folder, module, lambda text: text + "EDITED = True\n", monkeypatch)
    jobs = planned_jobs(folder, config_with())
    assert FITTING & set(jobs) == rerun
    assert {"plot_basis", "write_report"} <= set(jobs)
