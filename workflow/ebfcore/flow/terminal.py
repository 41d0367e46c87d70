"""`ebf run`: Snakemake, with a logger that shows progress, faults and findings and little else."""

import atexit
import logging
import os
import re
import shlex
import sys
from collections import Counter
from pathlib import Path
from typing import Any

from snakemake import cli
from snakemake_interface_logger_plugins.base import LogHandlerBase
from snakemake_interface_logger_plugins.common import LogEvent
from snakemake_interface_logger_plugins.registry import LoggerPluginRegistry
from tqdm import tqdm

from ebfcore.flow.jobs import QUIET_JOBS, fault_in_log
from ebfcore.flow import ending
from ebfcore.report.digest import digest
from ebfcore.runtime.resources import snakefile

# Each with a pattern for the names of its rules; the first that fits counts.
_STAGES = {
    "Reading the data": "fetch|read|prepare|check_data|split|pool_periods|simulate_demo",
    "Finding who is hit together": "estimate_coefficients|fit_basis|bootstrap",
    "Running chains": "sample|calibrate|fit_all_data|validate",
    "Estimating risk and levels": "(fit|estimate)_joint_risk|fit_(pooled|margins)|score_levels",
    "Fitting and scoring": "fit|score|simulate|summarise|compare|gather|map",
    "Drawing figures": "plot",
}
_PLAIN_LINES = 8
# What a failed job makes Snakemake say, besides the job's own error.
_ECHOES = re.compile(
    "CalledProcessError|At least one job did not|because a job execution failed|Shutting down|"
    "Will exit after|Removing output files|Job failed, going on|Trying to restart"
)


_STOPS = re.compile("Terminating processes|Cancelling snakemake|Will exit .*scheduler")


def _stage(rule: str) -> str:
    return next((name for name, own in _STAGES.items() if re.match(own, rule)), "Writing results")


def _say(*lines: str) -> None:
    for line in lines:
        tqdm.write(line, file=sys.stderr)


class Run:
    """What is known of a run so far, and what of it the user sees."""

    def __init__(self, typed: list[str]) -> None:
        self.command = shlex.join(["ebf", "run", *typed])
        self.is_run, self.was_stopped, self.log = False, False, ""
        # Until jobs start, this may be a request such as --list, whose answer is these lines.
        self.held: list[str] = []
        self.faults: dict[str, None] = {}
        self._bar: Any = None
        # The stages of the jobs that have started since the last line.
        self._stages = Counter[str]()
        self._lines, self._has_failed_job = 0, False

    def _start(self, n_jobs: int) -> None:
        self.is_run = True
        _say(f"Running {n_jobs:,} steps.")
        form = "{desc:28} {percentage:3.0f}% |{bar}| {n} of {total} steps, {elapsed}"
        self._bar = tqdm(
            total=n_jobs,
            desc="Starting",
            bar_format=form,
            disable=None,
            leave=False,
            dynamic_ncols=True,
        )

    def _advance(self, done: int, total: int) -> None:
        if not self._bar.disable:
            self._bar.total = total
            self._bar.update(done - self._bar.n)
        elif (due := done * _PLAIN_LINES // total) > self._lines and not self._has_failed_job:
            self._lines = due
            usual = max(self._stages, key=self._stages.__getitem__, default="")
            _say(f"{done / total:4.0%}  " + (usual if done < total else "Done"))
            self._stages.clear()

    def _job_failed(self, record: Any) -> None:
        self._has_failed_job = True
        logs = [str(log) for log in record.log]
        self.faults[fault_in_log(record.rule_name, logs[0] if logs else None)] = None

    def _error(self, text: str, kind: str) -> None:
        if kind == "LockException":
            self.faults[
                "Error: another run is using this folder, or one was killed. If none is running, "
                f"type:\n  {self.command} --unlock\n  {self.command}"
            ] = None
        elif kind == "MissingInputException" and (files := text.partition("affected files:")[2]):
            names = ", ".join(line.strip() for line in files.strip().splitlines()[:4])
            self.faults[f"Error: cannot find {names}. Paths start from {Path.cwd()}."] = None
        elif not _ECHOES.search(text):
            # The Snakefile's line number means nothing to a user.
            message = re.sub(
                r"\A(WorkflowError|MissingRuleException)( in (file|rule) .*)?:\n", "", text.strip()
            )
            self.faults["Error: " + re.sub(r"\n +File .*|\AError: ", "", message)] = None

    def take(self, record: Any, text: str) -> None:
        event = getattr(record, "event", None)
        if event == LogEvent.RUN_INFO and hasattr(record, "stats"):
            self._start(record.stats["total"])
        elif event == LogEvent.JOB_INFO and self.is_run:
            self._stages[stage := _stage(record.rule_name)] += 1
            self._bar.set_description_str(stage)
            for path in map(Path, record.output):
                if path.name == "report.html":
                    ending.expect(path)
        elif event == LogEvent.PROGRESS and self.is_run:
            self._advance(record.done, record.total)
        elif event == LogEvent.JOB_ERROR:
            self._job_failed(record)
        elif text.startswith("Complete log"):
            self.log = text.partition(": ")[2]
        elif text.startswith("Nothing to be done"):
            self.is_run = True
            _say("Everything is up to date.")
        elif _STOPS.match(text):
            self.was_stopped = True
        elif record.levelno >= logging.ERROR and event != LogEvent.GROUP_ERROR:
            self._error(text, getattr(record, "exception", ""))
        elif text.startswith("Warning"):
            _say(text)
        elif not self.is_run and event != LogEvent.WORKFLOW_STARTED:
            self.held.append(text)

    def finish(self, status: int) -> None:
        if self._bar is not None:
            self._bar.close()
        if status == 0:
            _say(*(digest(ending.finished_reports()) if self.is_run else self.held))
        elif self.was_stopped:
            _say(f"Stopped. Finished steps are kept. To go on, type:\n  {self.command}")
        else:
            _say(*list(self.faults)[:3] or self.held)
            _say(*[f"Snakemake's full output: {self.log}"] * bool(self.log))


class LogHandler(LogHandlerBase):
    """Snakemake's logger plugin, which hands each record to the `run`."""

    run: Run
    writes_to_stream, writes_to_file = True, False
    has_filter = has_formatter = needs_rulegraph = False

    def __post_init__(self) -> None:
        # Older versions of the base class leave this out.
        logging.Handler.__init__(self)

    def emit(self, record: logging.LogRecord) -> None:
        self.run.take(record, self.format(record))


class _AfterLogging(logging.Handler):
    """Some versions of Snakemake report a fault after they have taken their handlers down."""

    def emit(self, record: logging.LogRecord) -> None:
        LogHandler.run.take(record, record.getMessage())


def _wants_snakemakes_own_output(arguments: list[str]) -> bool:
    given = cli.get_argument_parser().parse_known_args(arguments)[0]
    names = (
        "dryrun",
        "verbose",
        "debug",
        "debug_dag",
        "printshellcmds",
        "show_failed_logs",
        "logger",
    )
    return given.quiet is not None or any(getattr(given, name) for name in names)


def run(typed: list[str], arguments: list[str]) -> int:
    """Run Snakemake with `arguments`, for which the user `typed` others. Returns its exit code."""
    arguments = ["--snakefile", snakefile(), *arguments]
    if _wants_snakemakes_own_output(arguments):
        os.execv(sys.executable, [sys.executable, "-m", "snakemake", *arguments])
    os.environ[QUIET_JOBS] = "1"
    LogHandler.run = Run(typed)
    logging.lastResort = _AfterLogging(logging.WARNING)
    LoggerPluginRegistry().register_plugin("snakemake_logger_plugin_ebf", sys.modules[__name__])
    status = 0
    try:
        cli.main(["--logger", "ebf", *arguments])
    except SystemExit as stop:
        status = int(stop.code or 0)
    except KeyboardInterrupt:
        status, LogHandler.run.was_stopped = 130, True
    atexit.unregister(ending.name_reports)
    LogHandler.run.finish(status)
    return status
