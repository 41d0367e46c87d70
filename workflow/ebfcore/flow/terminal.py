"""The output of `ebf run`: a logger plugin that shows progress, faults and findings."""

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

from ebfcore.flow import ending
from ebfcore.flow.logs import QUIET_JOBS, fault_in_log
from ebfcore.report.finding import digest, early_digest

# Each with a pattern for the names of its rules; the first that fits counts.
_STAGES = {
    "Reading the data": "fetch|renew|read|find_storms|prepare|check_data|split|simulate_demo",
    "Finding who is hit together": "estimate_coefficients|fit_basis|describe_dependence|bootstrap",
    "Running chains": "sample|calibrate|fit_all_data|validate",
    "Estimating risk and levels": "(fit|estimate)_(joint|storm|pooled|margins|tile)|score_levels",
    "Fitting and scoring": "fit|share|score|simulate|summarise|compare|gather|map",
    "Drawing figures": "plot",
}
_PLAIN_LINES = 8
# With more of a run done than this, the first findings would only be said twice.
_EARLY_SHARE = 0.6
# The only messages that are known by their words. One that is not recognised is shown as it is.
_LOG_PATH, _UP_TO_DATE = "Complete log", "Nothing to be done"
_STOPS = re.compile("Terminating processes|Cancelling snakemake|Will exit .*scheduler")


def _stage(rule: str) -> str:
    """The words by which the progress bar names a rule's work."""
    return next(
        (name for name, rules in _STAGES.items() if re.match(rules, rule)), "Writing results"
    )


def _say(*lines: str) -> None:
    """Print lines to standard error, above any progress bar."""
    for line in lines:
        tqdm.write(line, file=sys.stderr)


class Run:
    """What is known of a run so far, and what of it the user sees. `typed` are their arguments."""

    def __init__(self, typed: list[str]) -> None:
        LoggerPluginRegistry().register_plugin("snakemake_logger_plugin_ebf", sys.modules[__name__])
        self.command = shlex.join(["ebf", "run", *typed])
        self.is_run = False
        self.was_stopped = False
        self.log = ""
        # Until jobs start, this may be a request such as --list, whose answer is these lines.
        self.held: list[str] = []
        # Snakemake repeats a failed job's error in several ways, so those of jobs are kept apart.
        self.job_faults: dict[str, None] = {}
        self.faults: dict[str, None] = {}
        self.is_understood = True
        self._bar: Any = None
        # The stages of the jobs that have started since the last line.
        self._stages = Counter[str]()
        self._lines = 0
        self._share_done = 0.0
        # The files of first findings that running jobs will write, by the job's id.
        self._awaited: dict[int, Path] = {}

    def start(self, arguments: list[str]) -> int:
        """Run Snakemake with these arguments, print how it ended, and return its exit code."""
        os.environ[QUIET_JOBS] = "1"
        LogHandler.run = self
        logging.lastResort = _AfterLogging(logging.WARNING)
        status = ending.run_snakemake(["--logger", "ebf", *arguments], self._interrupt)
        self._finish(status)
        return status

    def _announce(self, n_jobs: int) -> None:
        """Announce a run of so many jobs, and open its progress bar."""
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
        """Move the progress bar or, with no terminal, print a line at each eighth of the run."""
        self._share_done = done / total
        if not self._bar.disable:
            self._bar.total = total
            self._bar.update(done - self._bar.n)
        elif (due := done * _PLAIN_LINES // total) > self._lines and not self.job_faults:
            self._lines = due
            usual = max(self._stages, key=self._stages.__getitem__, default="")
            _say(f"{done / total:4.0%}  " + (usual if done < total else "Done"))
            self._stages.clear()

    def _fault(self, text: str, kind: str) -> str:
        """An error of Snakemake's in plain words, with the remedy if its `kind` is known."""
        if kind == "LockException":
            return (
                "Error: another run is using this folder, or one was killed. If none is running, "
                f"type:\n  {self.command} --unlock\n  {self.command}"
            )
        if kind == "MissingInputException" and (files := text.partition("affected files:")[2]):
            names = ", ".join(line.strip() for line in files.strip().splitlines()[:4])
            return f"Error: cannot find {names}. Paths start from {Path.cwd()}."
        if kind == "InputFunctionException" and (said := re.search(r"WorkflowError:\s+(.*)", text)):
            return "Error: " + said[1].removeprefix("Error: ")
        # The Snakefile's line number means nothing to a user.
        heading = r"\A(WorkflowError|MissingRuleException)( in (file|rule) .*)?:\n"
        return "Error: " + re.sub(r"\n +File .*|\AError: ", "", re.sub(heading, "", text.strip()))

    def take(self, record: Any, text: str) -> None:
        """Act on one log record, whose message is `text`.

        Once a record lacks what this expects, all messages are shown as Snakemake words them.
        """
        if self.is_understood:
            try:
                return self._interpret(record, text)
            except (AttributeError, KeyError, TypeError) as error:
                self.is_understood = False
                _say(ending.fallback_warning(error))
        _say(text)

    def _interpret(self, record: Any, text: str) -> None:
        """Update the progress, or keep a fault or a line for the end, from a log record."""
        event = getattr(record, "event", None)
        if event == LogEvent.RUN_INFO and hasattr(record, "stats"):
            self._announce(record.stats["total"])
        elif event == LogEvent.JOB_INFO and self.is_run:
            self._stages[stage := _stage(record.rule_name)] += 1
            self._bar.set_description_str(stage)
            for path in map(Path, record.output):
                if path.match("report*.html"):
                    ending.expect(path)
                elif path.name == "first_findings.json" and self._share_done < _EARLY_SHARE:
                    self._awaited[record.jobid] = path
        elif event == LogEvent.JOB_FINISHED and record.job_id in self._awaited:
            path = self._awaited.pop(record.job_id)
            _say(*early_digest(path.parents[1].name, path))
        elif event == LogEvent.PROGRESS and self.is_run:
            self._advance(record.done, record.total)
        elif event == LogEvent.JOB_ERROR:
            self.job_faults[fault_in_log(record.rule_name, next(iter(record.log), None))] = None
        elif text.startswith(_LOG_PATH):
            self.log = text.partition(": ")[2]
        elif text.startswith(_UP_TO_DATE):
            self.is_run = True
            _say("Everything is up to date.")
        elif _STOPS.match(text):
            self.was_stopped = True
        elif record.levelno >= logging.ERROR and event != LogEvent.GROUP_ERROR:
            self.faults[self._fault(text, getattr(record, "exception", ""))] = None
        elif text.startswith("Warning"):
            _say(text)
        elif not self.is_run and event != LogEvent.WORKFLOW_STARTED:
            self.held.append(text)

    def _interrupt(self, *_: object) -> None:
        """Handle Ctrl-C, so that whatever error Snakemake then reports is known to be no fault."""
        self.was_stopped = True
        raise KeyboardInterrupt

    def _finish(self, status: int) -> None:
        """Print the findings, the faults or how to go on, given Snakemake's exit `status`."""
        if self._bar is not None:
            self._bar.close()
        if status == 0:
            _say(*(digest(ending.finished_reports()) if self.is_run else self.held))
        elif self.was_stopped:
            _say(f"Stopped. Finished steps are kept. To go on, type:\n  {self.command}")
        else:
            _say(*list(self.job_faults or self.faults)[:3] or self.held)
            if self.log:
                _say(f"Snakemake's full output: {self.log}")


class LogHandler(LogHandlerBase):
    """Snakemake's logger plugin, which hands each record to the `run`."""

    run: Run
    writes_to_stream, writes_to_file = True, False
    has_filter = has_formatter = needs_rulegraph = False

    def __post_init__(self) -> None:
        """Set up the handler, which older versions of the base class leave out."""
        logging.Handler.__init__(self)

    def emit(self, record: logging.LogRecord) -> None:
        self.run.take(record, self.format(record))


class _AfterLogging(logging.Handler):
    """Some versions of Snakemake report a fault after they have taken their handlers down."""

    def emit(self, record: logging.LogRecord) -> None:
        LogHandler.run.take(record, record.getMessage())


def wants_stock_output(arguments: list[str]) -> bool:
    """Whether Snakemake's arguments ask for its usual output, as a dry run or --verbose does."""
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
