import importlib.util
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from ebfcore.flow.forking.server import _WITH_MODULE, _WITH_STEPS
from ebfcore.flow.interpreter import speed_up_local_jobs

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="Jobs are forked only on Linux.")

HOST = """
import signal
from ebfcore.flow.interpreter import forking_python
for number in (signal.SIGINT, signal.SIGTERM):
    signal.signal(number, lambda *_: None)
print(forking_python(), flush=True)
input()
"""
OURS = "import os, sys, time\nfrom ebfcore.flow.logs import logged\n"
ASKS = "import sys; print('numpy' in sys.modules)\n"
WAITING = OURS + "print(os.getpid(), os.getppid(), flush=True)\ntime.sleep(60)"


class Host:
    """Stands in for Snakemake."""

    def __init__(self, folder):
        self.folder, command = folder, [sys.executable, "-c", HOST]
        (folder / "tmp").mkdir()
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        environment = os.environ | {"TMPDIR": str(folder / "tmp"), "EBF_NO_FORKS": ""}
        self.process = subprocess.Popen(
            command, cwd=folder, env=environment, start_new_session=True, **pipes
        )
        self.python = folder / self.process.stdout.readline().strip()

    def start(self, source, **environment):
        (self.folder / "job.py").write_text(source)
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        command, environment = [self.python, "job.py"], os.environ | environment
        return subprocess.Popen(command, cwd=self.folder, env=environment, **pipes)

    def run(self, source, **environment):
        job = self.start(source, **environment)
        return *job.communicate(), job.returncode

    def start_waiting(self):
        """The client, and the ids of the job and of the server."""
        client = self.start(WAITING)
        return client, *map(int, client.stdout.readline().split())


@pytest.fixture
def host(tmp_path):
    started = Host(tmp_path)
    yield started
    started.process.communicate("\n")


def ends(process):
    for _ in range(2000):
        try:
            if Path(f"/proc/{process}/stat").read_text().split()[2] == "Z":
                return True
        except OSError:
            return True
        time.sleep(0.01)
    return False


def test_a_job_has_its_own_environment_streams_and_status(host):
    source = OURS + "print(os.environ['WORD'], hasattr(os, 'left'))\nos.left = 1\nsys.exit('No.')"
    assert host.run(source, WORD="one") == ("one False\n", "No.\n", 1)
    assert host.run(source, WORD="two") == ("two False\n", "No.\n", 1)
    assert host.run(OURS + "sys.exit(3)")[2] == 3
    _, printed, status = host.run(OURS + "import no_such_module")
    assert "No module named 'no_such_module'" in printed
    assert status == 1


def test_only_our_scripts_find_their_libraries_imported(host):
    assert host.run(ASKS + OURS + "import numpy") == ("True\n", "", 0)
    assert host.run(ASKS + "import numpy") == ("False\n", "", 0)


def test_a_job_has_one_blas_thread_whatever_its_environment_says(host):
    source = OURS + (
        "import numpy, threadpoolctl\nfrom ebfcore.runtime.parallel import threads\n"
        "with threads(2):\n"
        "    print(max(one['num_threads'] for one in threadpoolctl.threadpool_info()))\n"
    )
    assert host.run(source, OPENBLAS_NUM_THREADS="2", OMP_NUM_THREADS="2") == ("1\n", "", 0)


def test_a_job_and_its_client_end_together(host):
    client, job, _ = host.start_waiting()
    client.kill()
    client.communicate()
    assert ends(job)
    client, job, _ = host.start_waiting()
    os.kill(job, signal.SIGKILL)
    client.communicate()
    assert client.returncode == 128 + signal.SIGKILL


def test_without_the_server_jobs_start_afresh(host):
    client, job, server = host.start_waiting()
    for process in (server, job):
        os.kill(process, signal.SIGKILL)
    client.communicate()
    assert client.returncode != 0
    assert host.run(OURS + "print('done')") == ("done\n", "", 0)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_the_server_outlives_a_signal_while_it_starts(host, number):
    os.killpg(host.process.pid, number)
    assert host.run(ASKS + OURS + "import numpy")[0] == "True\n"


def test_nothing_outlives_a_killed_run(host):
    client, job, server = host.start_waiting()
    host.process.kill()
    client.communicate()
    assert client.returncode != 0
    assert ends(job)
    assert ends(server)
    assert not list((host.folder / "tmp").iterdir())


@pytest.mark.slow
@pytest.mark.parametrize("limit", [[], ["--max-jobs-per-timespan", "5/1s"]], ids=["default", "own"])
def test_only_snakemakes_default_limit_of_jobs_is_lifted(limit, tmp_path):
    (tmp_path / "Snakefile").write_text(
        "from ebfcore.flow.interpreter import speed_up_local_jobs\n"
        "rule one:\n    output: touch('done')\n"
        "onstart:\n    speed_up_local_jobs(workflow)\n"
        "    print(workflow.scheduler.job_rate_limiter is None)\n"
    )
    command = [sys.executable, "-m", "snakemake", "--cores", "1", *limit]
    assert subprocess.check_output(command, cwd=tmp_path, text=True) == f"{not limit}\n"


def test_a_change_inside_snakemake_leaves_the_ordinary_python_with_a_warning(monkeypatch):
    warnings, python = [], sys.executable
    monkeypatch.setattr("ebfcore.flow.interpreter.logger.warning", warnings.append)
    speed_up_local_jobs(object())
    assert sys.executable == python
    assert "jobs start in its ordinary way" in warnings[0]


@pytest.mark.parametrize("module", _WITH_MODULE | _WITH_STEPS)
def test_each_warm_up_works_and_names_a_module(module):
    """The server would pass over a failure, and jobs would only be slower."""
    (_WITH_MODULE | _WITH_STEPS)[module]()
    assert importlib.util.find_spec(module)
