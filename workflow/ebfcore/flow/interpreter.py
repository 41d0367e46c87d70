"""The Python that Snakemake runs scripts with, and how a local run starts them quickly."""

import atexit
import hashlib
import os
import shlex
import signal
import socket
import subprocess
import sys
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Any

from snakemake.logging import logger

from ebfcore.runtime.whole_files import writing

_PYTHON = sys.executable
_NO_FORKS = "EBF_NO_FORKS"
# Libraries read these when they are imported. A job's own threads come from `runtime.parallel`.
_ONE_THREAD = {f"{name}_NUM_THREADS": "1" for name in ("OMP", "OPENBLAS", "MKL", "BLIS", "NUMEXPR")}
# Else glibc hands the memory of every large temporary array back, and pays to get it again.
_KEPT_MEMORY = {"MALLOC_MMAP_THRESHOLD_": str(2**25), "MALLOC_TRIM_THRESHOLD_": str(2**27)}
# Jobs and seconds.
_DEFAULT_RATE_LIMIT = (100, 1)


def _launcher(*command: str) -> Path:
    """Write a shell script that runs `command` with its arguments. Its path needs no quotes."""
    quoted = shlex.join(command)
    launcher = Path(".snakemake", f"python-{hashlib.sha256(quoted.encode()).hexdigest()[:8]}")
    if not launcher.exists():
        launcher.parent.mkdir(exist_ok=True)
        with writing(launcher) as unfinished:
            unfinished.write_text(f'#!/bin/sh\nexec {quoted} "$@"\n', encoding="utf-8")
            unfinished.chmod(0o755)
    return launcher


def path_for_shells(python: str) -> str:
    """A path that runs `python` and is safe unquoted: its own, or that of a launcher script."""
    return python if shlex.quote(python) == python else str(_launcher(python))


def _start_server(address: str) -> None:
    """Start the server that forks jobs, listening on a Unix socket at this path."""
    with socket.socket(socket.AF_UNIX) as listener:
        listener.bind(address)
        listener.listen()
        # The server inherits this, so it outlives a Ctrl-C even while Python is still starting.
        before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT, signal.SIGTERM])
        try:
            server = subprocess.Popen(
                [_PYTHON, "-P", "-m", "ebfcore.flow.forking.server", str(listener.fileno())],
                stdin=subprocess.PIPE,
                pass_fds=[listener.fileno()],
                env=_KEPT_MEMORY | dict(os.environ) | _ONE_THREAD,
            )
            # Waiting for it also counts the jobs' CPU time as the run's.
            atexit.register(server.communicate)
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, before)


def forking_python() -> str:
    """Start a server, and return the path of a stand-in for Python that runs scripts as its forks.

    Where that cannot be had, or is not safe, as on macOS, it returns the Python in use.
    """
    if sys.platform != "linux" or os.environ.get(_NO_FORKS):
        return sys.executable
    with suppress(OSError):
        # Only this user may enter the folder, and so reach the server.
        folder = tempfile.mkdtemp(prefix="ebf-")
        try:
            _start_server(address := os.path.join(folder, "jobs"))
        except OSError:
            os.rmdir(folder)
            raise
        client = Path(__file__).with_name("forking") / "client.py"
        launcher = _launcher(_PYTHON, "-I", "-S", str(client), address)
        atexit.register(launcher.absolute().unlink, missing_ok=True)
        if os.access(launcher, os.X_OK):
            return str(launcher)
    return sys.executable


def speed_up_local_jobs(workflow: Any) -> None:
    """Start local jobs as forks of a server, and lift Snakemake's default limit on their rate.

    Call it from `onstart`, with Snakemake's `workflow`. It replaces the interpreter that Snakemake
    calls, and leaves a run on a cluster as it is. Snakemake has no public way to do either, so if
    it has changed inside, this warns and jobs start in the ordinary way.
    """
    try:
        if not workflow.local_exec:
            return
        sys.executable = forking_python()
        # Under a limit, each job leaves behind a timer that wakes the scheduler every second until
        # the end. After some hundred jobs, that takes a third of a core.
        limit = workflow.scheduling_settings.max_jobs_per_timespan
        if limit and (limit.max_jobs, limit.timespan) == _DEFAULT_RATE_LIMIT:
            workflow.scheduler.job_rate_limiter = None
    except AttributeError as error:
        logger.warning(
            f"Warning: this version of Snakemake has changed inside ({error}), so jobs start in "
            "its ordinary way. Results are the same, but take longer."
        )
