"""A result never outlives the inputs and settings that it came from."""

import os
import re
import shutil
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import sync_playwright
from scipy import stats

import ebfcore
from tests.helpers import ROOT, planned_jobs, snakemake, table_files
from tests.levels.networks import network

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::UserWarning")]
LEVELS = "results/mine/tables/return_levels.csv"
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
    assert {"estimate_levels", "write_report"} <= set(jobs)
    assert not {"read_data", "fit_basis", "fit_joint_risk"} & set(jobs)
    # The dependence is free of whatever trend the levels follow.
    jobs = planned_jobs(folder, config_with(gev={"grid": 4, "trend": False}))
    assert {"fit_pooled", "fit_basis", "fit_joint_risk"} <= set(jobs)
    assert "read_data" not in jobs
    assert "write_scores" in planned_jobs(folder, config_with(L=[2]))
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


def test_without_its_keys_a_run_starts_afresh(folder):
    shutil.rmtree(folder / "results/mine/work/keys")
    assert {"read_data", "fit_basis", "fit_pooled"} <= set(
        planned_jobs(folder, config_with() | {"seed": 2})
    )


def test_one_file_that_is_asked_for_is_not_stale(folder):
    assert "fit_pooled" in planned_jobs(folder, config_with() | {"seed": 2}, LEVELS)


def test_levels_of_old_data_do_not_come_back_in_a_copy(finished, tmp_path):
    first = shutil.copytree(finished, tmp_path / "first")
    (2 * pd.read_csv(first / "gauges/most.csv", index_col=0)).to_csv(first / "gauges/most.csv")
    snakemake(first, config_with(levels=False, events=0), "dependence")
    # As from `cp -r`, every date is new.
    copy = shutil.copytree(first, tmp_path / "second", copy_function=shutil.copy)
    snakemake(copy, config_with(), LEVELS)
    old, new = (pd.read_csv(within / LEVELS)["mean"] for within in (finished, copy))
    np.testing.assert_allclose(new, 2 * old, rtol=1e-3)


def test_a_run_that_fails_loses_no_result(finished, tmp_path):
    folder = shutil.copytree(finished, tmp_path / "copy")
    (folder / "gauges/most.csv").write_text("year,s000\n1950,x\n")
    snakemake(folder, config_with(), succeeds=False)
    assert table_files(folder / "results/mine") == {}
    aside = folder / "results/mine/superseded/unreplaced"
    assert table_files(aside) == table_files(finished / "results/mine")
    assert len(ebfcore.open_run(aside, "early").basis) == 8


@pytest.mark.parametrize("flag", ["--dag", "--rulegraph", "--summary", "--report", "--unlock"])
def test_snakemakes_other_commands_need_no_cores(flag, finished, tmp_path):
    folder = shutil.copytree(finished, tmp_path / "copy")
    command = [
        sys.executable,
        "-m",
        "snakemake",
        "-s",
        ROOT / "Snakefile",
        "--configfile",
        "my.yaml",
    ]
    printed = subprocess.run([*command, flag], cwd=folder, capture_output=True, text=True)
    assert printed.returncode == 0, printed.stderr


def test_an_opened_later_period_has_its_changes_from_the_first(finished, tmp_path):
    shutil.copytree(finished / "results/mine/fits", tmp_path / "fits")
    changes = ebfcore.open_run(tmp_path, "late_years").table("changes")
    expected = pd.read_csv(finished / "results/mine/tables/changes.csv").query("period != 'early'")
    assert "first_period" in set(changes["against"])
    np.testing.assert_allclose(changes["mean"], expected["mean"], rtol=1e-6)


def test_results_that_are_no_longer_delivered_are_set_aside(finished, tmp_path):
    folder = shutil.copytree(finished, tmp_path / "copy")
    mine = folder / "results/mine"

    def files(within):
        return {
            p.relative_to(within) for p in within.glob("[tmfe][aiv]*/*.*") if "fits" not in p.parts
        }

    before, levels = files(mine), (mine / "tables/return_levels.csv").read_bytes()
    users = ["tables/mine.csv", "maps/basis_mine.gpkg", "events/notes.txt"]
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


@pytest.mark.parametrize(
    ("target", "table", "question", "unwanted"),
    [
        ("levels", "return_levels", "How high", {"estimate_coefficients", "fit_joint_risk"}),
        ("dependence", "pair_scores", "Which places", {"fit_pooled", "fit_joint_risk"}),
        ("risk", "joint_risk", "How likely", {"fit_pooled", "describe_dependence"}),
    ],
)
def test_a_target_answers_its_question_alone(target, table, question, unwanted, finished, tmp_path):
    folder = shutil.copytree(finished, tmp_path / "copy", ignore=shutil.ignore_patterns("results"))
    printed = snakemake(folder, config_with(events=0), target)
    assert not unwanted & set(re.findall(r"rule (\w+):", printed))
    assert printed.endswith(f"Report: results/mine/report_{target}.html\n")
    part, whole = (table_files(within / "results/mine") for within in (folder, finished))
    assert f"{table}.csv" in part
    assert part.items() < whole.items()
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        errors = []
        page.on("pageerror", lambda error: errors.append(error))
        page.goto((folder / f"results/mine/report_{target}.html").as_uri())
        [heading] = page.locator("#answers h2").all_inner_texts()
        assert heading.startswith(question)
        assert page.locator(".readout").first.inner_text().startswith("s00")
        assert errors == []


def test_the_index_names_files_that_exist(finished):
    folder = finished / "results/mine"
    named = re.findall(r"\]\((.*?)\)", (folder / "index.md").read_text())
    assert named[0] == "report.html"
    assert {path.name for path in folder.iterdir()} - {"index.md"} == {
        n.split("/")[0] for n in named
    }
