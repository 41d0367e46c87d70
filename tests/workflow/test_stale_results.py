"""A result never outlives the inputs and settings that it came from."""

import os
import shutil

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from tests.helpers import planned_jobs, snakemake
from tests.levels.networks import network

pytestmark = pytest.mark.slow
PERIODS = {"early": [1950, 1974], "late_years": [1975, 1999]}


def config_with(**changes):
    files = {"observations": "gauges", "sites": "sites.csv"}
    mine = files | {"L": [2, 3], "folds": 0, "events": 5, "periods": PERIODS, "gev": {"grid": 4}}
    return {"analyses": {"mine": mine | changes}}


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("finished")
    data = network(np.random.default_rng(1), stats.genextreme(-0.1, np.full(9, 30.0), 8))
    table = pd.DataFrame(data.values.round(1), pd.Index(data.time, name="year"), data.site)
    (folder / "gauges").mkdir()
    table.iloc[:, :8].to_csv(folder / "gauges/most.csv")
    table.iloc[:, 8:].to_csv(folder / "last.csv")
    pd.DataFrame(data.coordinates, data.site, ["x", "y"]).to_csv(
        folder / "sites.csv", index_label="site"
    )
    snakemake(folder, config_with())
    return folder


@pytest.fixture(params=["with .snakemake", "without"])
def folder(request, finished, tmp_path):
    copy = shutil.copytree(finished, tmp_path / "copy")
    if request.param == "without":
        shutil.rmtree(copy / ".snakemake")
    return copy


def test_a_changed_setting_reruns_only_what_reads_it_and_a_dry_run_changes_nothing(folder):
    jobs = planned_jobs(folder, config_with(gev={"grid": 5}))
    assert {"summarise_margins", "write_report"} <= set(jobs)
    assert not {"read_data", "fit_basis", "fit_joint_risk"} & set(jobs)
    # The dependence is free of whatever trend the levels follow.
    jobs = planned_jobs(folder, config_with(gev={"grid": 4, "trend": False}))
    assert {"fit_pooled", "fit_basis", "fit_joint_risk"} <= set(jobs)
    assert "read_data" not in jobs
    # No job reads `L` for its tables. They change only through their lists of inputs.
    assert "write_tables" in planned_jobs(folder, config_with(L=[2]))
    assert planned_jobs(folder, config_with()) == {}


def test_a_corrected_file_with_an_older_date_is_read_again(folder):
    path = folder / "gauges/most.csv"
    text, stat = path.read_text(), path.stat()
    path.write_text(text.replace("\n1950,", "\n1949,"))
    os.utime(path, (stat.st_atime - 9999, stat.st_mtime - 9999))
    assert "read_data" in planned_jobs(folder, config_with())
    # The same content with a new date is no change.
    path.write_text(text)
    assert planned_jobs(folder, config_with()) == {}


def test_an_old_file_that_is_moved_into_the_folder_is_read(folder):
    (folder / "last.csv").rename(folder / "gauges/last.csv")
    assert "read_data" in planned_jobs(folder, config_with())


@pytest.mark.parametrize("lost", ["logs", ".receipts"])
def test_results_that_are_no_longer_delivered_are_set_aside(lost, finished, tmp_path):
    """An earlier release left logs, and no receipts."""
    folder = shutil.copytree(finished, tmp_path / "copy")
    mine = folder / "results/mine"
    shutil.rmtree(mine / lost)

    def files(within):
        return {
            p.relative_to(within) for p in within.glob("[tmfe][aiv]*/*.*") if "fits" not in p.parts
        }

    before, levels = files(mine), (mine / "tables/return_levels.csv").read_bytes()
    users = ["tables/attribution.csv", "maps/basis_mine.gpkg", "events/notes.txt"]
    for name in users:
        (mine / name).write_text("mine")
    config = config_with(levels=False, events=0, periods={"early": PERIODS["early"]})
    snakemake(folder, config)

    [aside] = (mine / "superseded").iterdir()
    left = {path.as_posix() for path in files(mine)}
    assert set(users) <= left
    assert not [name for name in left - set(users) if "late" in name or "level" in name]
    assert "events/early.nc" not in left
    assert before <= files(mine) | files(aside)
    assert not files(mine) & files(aside)
    assert (aside / "tables/return_levels.csv").read_bytes() == levels
    assert planned_jobs(folder, config) == {}
