"""Imports what scripts need, and runs each in a fork: `python -m ...server LISTENER`.

It also loads the slow libraries and the machine code that many jobs would each load on first use.
It runs no job itself, so jobs share nothing but modules and their machine code. It ends when its
standard input does, which is when Snakemake has ended, in whatever way.
"""

import ast
import gc
import importlib
import io
import marshal
import multiprocessing
import os
import re
import runpy
import shutil
import signal
import socket
import sys
import tempfile
import threading
from collections.abc import Callable, Container
from contextlib import suppress
from functools import partial
from multiprocessing.connection import wait
from pathlib import Path
from typing import Any

from ebfcore.runtime import parallel


def _import(*names: str) -> None:
    for name in names:
        importlib.import_module(name)


def _diagnose_chains() -> None:
    """Load the machine code of R-hat. numba also sets itself up when it first loads any."""
    import numpy as np

    from ebfcore.numerics.mcmc.diagnostics import rhat_and_ess

    rhat_and_ess(np.eye(4))


def _fit_a_basis() -> None:
    """Load the machine code that fits a basis, by fitting one to four sites."""
    import numpy as np

    from ebfcore.dependence.loss import PairLoss, to_roots
    from ebfcore.numerics.compiled.lbfgs import Descent

    loss = PairLoss(2 - np.eye(4), np.ones((4, 4)), 0.5, 2)
    Descent(loss.of_roots, to_roots(np.arange(8).reshape(4, 2)), 1.0).advance(1)


def _predict() -> None:
    """Load the machine code that samples the effects and that kriges, on a few sites."""
    import numpy as np

    from ebfcore.dependence.basis import Basis
    from ebfcore.numerics.kriging import fit_correlation
    from ebfcore.numerics.mcmc.settings import ChainSettings
    from ebfcore.posterior.latent import sample_posterior

    basis = Basis("ebf", 0.5, 0.0, np.full((2, 2), 0.5)).for_prediction()
    sample_posterior(np.ones((2, 2)), basis, ChainSettings(2, 12, 8, 1), np.random.default_rng(0))
    fit_correlation(np.eye(3)[None], [np.eye(3)], np.random.default_rng(0))


def _draw_a_figure() -> None:
    """Load matplotlib's fonts and writers, by drawing a word."""
    from matplotlib.figure import Figure

    figure = Figure((1, 1))
    figure.text(0, 0, "x")
    for suffix in ("png", "pdf"):
        figure.savefig(io.BytesIO(), format=suffix)


# What jobs will need, by a module that has been imported, however indirectly.
_WITH_MODULE: dict[str, Callable[[], None]] = {
    "snakemake": partial(_import, "h5py", "threadpoolctl"),
    "scipy.special": partial(_import, "scipy.interpolate", "scipy.optimize", "scipy.spatial"),
    "ebfcore.dependence.estimators": partial(_import, "scipy.spatial"),
    "matplotlib": _draw_a_figure,
    "ebfcore.numerics.mcmc.runs": _diagnose_chains,
}
# The same by the module of a job's own steps. Many jobs import these only to load their results.
_WITH_STEPS: dict[str, Callable[[], None]] = {
    "ebfcore.pipeline.bases": _fit_a_basis,
    "ebfcore.pipeline.cross_validation": _predict,
}


def _warm_up(pending: dict[str, Callable[[], None]], modules: Container[str]) -> None:
    """Load what is `pending` for any of the `modules`, and strike it off."""
    for module in list(pending):
        if module in modules:
            pending.pop(module)()


def _import_for(script: Path) -> None:
    """Import what a script imports, so that its forks need not. The job reports a failure."""
    with suppress(Exception):
        for node in ast.parse(script.read_bytes()).body:
            if isinstance(node, ast.Import | ast.ImportFrom):
                exec(ast.unparse(node), {})
        # Snakemake puts the job's parameters into the script, and so the modules of its steps.
        _import(*(steps := re.findall(r"ebfcore\.pipeline\.[a-z_]+", script.read_text("utf-8"))))
        _warm_up(_WITH_STEPS, steps)
        _warm_up(_WITH_MODULE, sys.modules)
    # Searching these objects for garbage would make each fork copy them.
    gc.freeze()


def _end_with(client: socket.socket) -> None:
    """End this job when its `client` disconnects, since Snakemake knows only the client."""
    with suppress(OSError):
        client.recv(1)
    # The main thread removes its temporary folders. From here, that would race with its writing.
    os.kill(os.getpid(), signal.SIGTERM)


def _run(
    request: tuple[str, str, dict[str, str]],
    streams: list[int],
    client: socket.socket,
    others: list[socket.socket],
) -> None:
    """In a fork, run a client's script with that client's folder, environment and `streams`.

    `request` is (script, folder, environment), and `others` are the server's sockets, to close.
    """
    script, folder, environment = request
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    for other in others:
        other.close()
    for number, stream in enumerate(streams):
        os.dup2(stream, number)
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    tempfile.tempdir, sys.argv = None, [script]
    threading.Thread(target=_end_with, args=[client], daemon=True).start()
    runpy.run_path(script, run_name="__main__")


def _start(client: socket.socket, others: list[socket.socket]) -> Any:
    """Receive a client's request, and return the forked process that runs it."""
    streams = socket.recv_fds(client, 1, 3)[1]
    try:
        with client.makefile("rb") as received:
            request = marshal.load(received)
        _import_for(Path(request[1], request[0]))
        job = multiprocessing.get_context("fork").Process(
            target=_run, args=(request, streams, client, others)
        )
        client.sendall(b".")
        job.start()
        return job
    finally:
        for stream in streams:
            os.close(stream)


def serve(listener: socket.socket) -> None:
    """Run each client's script in a fork and send back its status, until standard input closes."""
    running: dict[int, tuple[Any, socket.socket]] = {}
    while sys.stdin not in (ready := wait([sys.stdin, listener, *running])):  # type: ignore[list-item]
        for sentinel in running.keys() & ready:
            job, client = running.pop(sentinel)
            job.join()
            with suppress(OSError), client:
                # As a shell reports a signal.
                client.sendall(bytes([job.exitcode if job.exitcode >= 0 else 128 - job.exitcode]))
            job.close()
        if listener in ready:
            client = listener.accept()[0]
            try:
                job = _start(client, [listener, *(other for _, other in running.values())])
                running[job.sentinel] = job, client
            except (OSError, EOFError):
                client.close()
    for job, _ in running.values():
        job.terminate()
        job.join(1)
        job.kill()


if __name__ == "__main__":
    parallel.blas_is_limited = True
    # These end the clients, and so the jobs. The server stays to remove its folder.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGINT, signal.SIGTERM])
    with socket.socket(fileno=int(sys.argv[1])) as listening:
        try:
            serve(listening)
        finally:
            shutil.rmtree(Path(listening.getsockname()).parent, ignore_errors=True)
    # Taking all those modules apart would only keep the run waiting.
    os._exit(0)
