"""What `ebf run` prints, in the folder of the tutorial."""

import os
import pty
import shutil
import signal
import subprocess
import sys
import termios
from contextlib import suppress

import pandas as pd
import pytest
import yaml

from tests.helpers import ROOT
from tests.workflow.tutorial import follow_tutorial

pytestmark = pytest.mark.slow
RUN = [sys.executable, "-m", "ebfcore", "run"]
REPORT = "Report: results/gauges/report.html"


def run(folder, *arguments, command=RUN):
    result = subprocess.run(
        [*command, *arguments],
        cwd=folder,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )
    return result.returncode, result.stdout.splitlines()


def change(folder, **settings):
    config = yaml.safe_load((folder / "config.yaml").read_text())
    config["analyses"]["gauges"] |= settings
    (folder / "config.yaml").write_text(yaml.safe_dump(config))


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    """A folder in which the tutorial has been followed, and the lines of its `ebf run`."""
    folder = tmp_path_factory.mktemp("tutorial")
    return folder, follow_tutorial(folder)["ebf run"]


def test_the_tutorials_storms_show_no_trend(finished):
    folder = finished[0]
    parameters = pd.read_csv(folder / "results/gauges/tables/parameters.csv")
    change = parameters[parameters["parameter"].str.startswith("mean_change")].iloc[0]
    assert change["lower"] < 0 < change["upper"]


@pytest.fixture
def folder(finished, tmp_path):
    return shutil.copytree(finished[0], tmp_path / "copy")


def test_a_good_run_is_short_and_ends_with_the_findings_and_the_report(finished):
    folder, lines = finished
    assert lines[-1] == REPORT
    assert len(lines) <= 40
    assert "100%  Done" in lines
    assert any(line.startswith("- Dependence reaches about") for line in lines)
    logs = "".join(path.read_text() for path in folder.glob(".snakemake/log/*"))
    assert "rule fit_basis:" in logs
    status, lines = run(folder)
    assert (status, lines[-1]) == (0, REPORT)
    assert "Everything is up to date." in lines


def test_the_first_findings_come_before_the_folds_and_with_their_warnings(folder):
    path = folder / "gauges/g01.csv"
    record = pd.read_csv(path, index_col="date")
    record.loc["2000-06-01"] = 9000
    record.to_csv(path)
    change(folder, folds=2, L=2)
    status, lines = run(folder, "--cores", "1")
    assert status == 0
    start = lines.index("First findings of gauges:")
    first = lines[start + 1 : lines.index("", start)]
    assert first[0].startswith("Warning: Likely mistake at Gauge 1 (g01)")
    assert any(line.startswith("- For design, the 100-year level") for line in first)
    assert set(first) <= set(lines[lines.index("100%  Done") :])
    results = folder / "results/gauges"
    written = (results / "work/first_findings.json").stat().st_mtime
    assert written < min(path.stat().st_mtime for path in results.glob("fits/all/fold*/*.nc"))


def test_plain_snakemake_ends_with_the_report(folder):
    (folder / "results/gauges/provenance.json").unlink()
    plain = [sys.executable, "-m", "snakemake", "--snakefile", ROOT / "Snakefile", "--cores", "2"]
    assert run(folder, command=plain)[1][-1] == REPORT


def test_a_bad_cell_prints_its_paragraph_and_little_else(folder):
    path = folder / "gauges/g01.csv"
    path.write_text(path.read_text().replace(".", "x", 1))
    status, lines = run(folder)
    assert status == 1
    assert len(lines) <= 8
    assert sum(line.startswith("Error: gauges/g01.csv, row 2") for line in lines) == 1


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"fold": 2}, "Did you mean `folds`?"),
        ({"sites": "none.csv"}, "cannot find none.csv"),
        ({"sites": "sites{new}.csv"}, "a word in braces"),
        ({"folds": 2, "periods": {"_all_data": None}}, "Choose another."),
    ],
)
def test_a_fault_in_the_config_is_one_line(settings, message, folder):
    shutil.rmtree(folder / "results")
    change(folder, **settings)
    status, lines = run(folder)
    assert (status, len(lines)) == (1, 2)
    assert message in lines[-1]


def test_a_missing_file_stops_the_run_and_touches_nothing(folder):
    def state():
        return {path: path.stat().st_mtime_ns for path in (folder / "results").rglob("*")}

    before = state()
    change(folder, sites="none.csv")
    for targets in ([], ["results/gauges/tables/return_levels.csv"]):
        status, lines = run(folder, *targets)
        assert (status, lines[-1][:27]) == (1, "Error: cannot find none.csv")
    assert state() == before


@pytest.mark.parametrize(
    ("change", "warns", "last"),
    [
        ("del cli.get_argument_parser", True, "Nothing to be done"),
        ("del common.LogEvent", True, "Nothing to be done"),
        ("common.LogEvent = object()", True, "Nothing to be done"),
        ("workflow.NOTHING_TO_BE_DONE_MSG = 'Rien à faire.'", False, "Rien à faire."),
    ],
    ids=["a function is gone", "a class is gone", "its events are gone", "other words"],
)
def test_a_change_inside_snakemake_leaves_its_own_output(change, warns, last, folder):
    program = (
        "from snakemake import cli, workflow\n"
        "from snakemake_interface_logger_plugins import common\n"
        f"{change}\nimport sys, ebfcore.cli; sys.exit(ebfcore.cli.main(['run']))"
    )
    status, lines = run(folder, command=[sys.executable, "-c", program])
    assert status == 0
    assert any("Snakemake has changed inside" in line for line in lines) == warns
    assert any(line.startswith(last) for line in lines)


def test_a_dry_run_and_a_listing_keep_snakemakes_own_words(folder):
    assert "rule fit_basis:" in run(folder, "-n", "--forceall")[1]
    assert any(line.startswith("paper") for line in run(folder, "--list-target-rules")[1])


def test_after_a_kill_it_says_what_to_type(folder):
    arguments = ["results/gauges/fits/dataset.nc", "--force"]
    with subprocess.Popen(
        [*RUN, *arguments], cwd=folder, stderr=subprocess.PIPE, start_new_session=True
    ) as killed:
        next(line for line in killed.stderr if line.startswith(b"Running"))
        os.killpg(killed.pid, signal.SIGKILL)
    status, lines = run(folder, *arguments)
    assert status == 1
    assert [line.split()[:2] for line in lines[-2:]] == [["ebf", "run"]] * 2
    assert [run(folder, *line.split()[2:])[0] for line in lines[-2:]] == [0, 0]


def test_a_terminal_gets_a_bar_and_an_interruption_says_how_to_go_on(folder):
    screen, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, (24, 100))
    with subprocess.Popen(
        [*RUN, "--forceall"],
        cwd=folder,
        stderr=terminal,
        start_new_session=True,
        # A shell's background jobs, and so their children, ignore Ctrl-C.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as running:
        os.close(terminal)
        shown = b""
        while b"Reading the data" not in shown:
            shown += os.read(screen, 4096)
        os.killpg(running.pid, signal.SIGINT)
        with suppress(OSError):
            while more := os.read(screen, 4096):
                shown += more
    os.close(screen)
    assert running.returncode != 0
    assert b"% |" in shown
    assert shown.decode().splitlines()[-1] == "  ebf run --forceall"
