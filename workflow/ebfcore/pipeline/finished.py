"""The record of a finished run, `fits/run.json`, and the run that is opened from it."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, get_args

from ebfcore.data.durations import Durations
from ebfcore.data.source import Source
from ebfcore.errors import InputError
from ebfcore.pipeline import checks, levels, reading, storms
from ebfcore.pipeline.bases import fitted_basis
from ebfcore.pipeline.dependence import mapped_size
from ebfcore.pipeline.findings import warnings_on
from ebfcore.pipeline.ranks import trend
from ebfcore.pipeline.risk import adaptive
from ebfcore.pipeline.steps import TABLES, Run
from ebfcore.report.finding import Finding, Topic, read_findings
from ebfcore.runtime.provenance import file_hash
from ebfcore.runtime.whole_files import damaged, read_json, write_json
from ebfcore.settings.analysis import Analysis

_RECORD = "fits/run.json"
_FORMAT_VERSION = 3
# The number 2 was never used for this file.
_FIRST_VERSION = 1


@dataclass(frozen=True)
class RunRecord:
    """What a run was asked, and which files hold its results. Paths start from its folder.

    Attributes
    ----------
    settings, source, findings
        The fields of its `Analysis`, of its `Source`, and of each of its `Finding`s.
    regions
        The site ids of each region.
    fits
        By period, the paths of `basis` and `adaptive`, and of any `trend`, `margins`, `chains`
        and fits to storms.
    sha256
        The hash of each fit and table, by path, so that those of another run are noticed.
    """

    seed: int
    settings: dict[str, Any]
    source: dict[str, Any]
    regions: dict[str, list[str]]
    findings: list[dict[str, Any]]
    fits: dict[str, dict[str, str]]
    sha256: dict[str, str]


def _fits(run: Run, period: str) -> dict[str, str]:
    """The paths of the fits behind a period's answers, by their role."""
    from ebfcore.pipeline import bayesian_levels

    files = [
        ("basis", fitted_basis.file(period, "all", "ebf", mapped_size(run, period))),
        ("adaptive", adaptive.file(period)),
        ("trend", trend.file(period, "all")),
        ("margins", levels.pooled_margins.file(period)),
        ("margins", bayesian_levels.corrected_margins.file(period)),
        ("chains", bayesian_levels.joint_posterior.file(period)),
        ("storms", storms.found_storms.file(period)),
        ("storm_checks", storms.window_checks.file(period)),
        ("storm_model", storms.storm_fit.file(period)),
        ("storm_basis", storms.storm_functions.file(period)),
    ]
    return {role: file for role, file in files if run.has(file)}


def run_record(run: Run, path: Path) -> None:
    """Write what `open_run` needs besides the fits."""
    folder, fits = path.parents[1], {period: _fits(run, period) for period in run.settings.periods}
    data = reading.dataset, reading.maxima_by_duration, reading.covariates, reading.places
    files = [file for roles in fits.values() for file in roles.values()]
    files += [one.file() for one in (*data, checks.attribution_covariates, reading.tiled_sites)]
    files += [f"tables/{name}.{ending}" for name in TABLES for ending in ("csv", "parquet")]
    record = RunRecord(
        seed=run.seed,
        settings=run.settings.model_dump(),
        source=vars(reading.source(run)),
        regions=checks.regions(run),
        findings=[finding._asdict() for finding in read_findings(folder / "findings.json")],
        fits=fits,
        sha256={file: file_hash(folder / file) for file in files if run.has(file)},
    )
    write_json(path, {"format_version": _FORMAT_VERSION} | asdict(record))


def _why_no_record(folder: Path) -> str:
    """The message for a folder that `open_run` cannot open, with the remedy."""
    if inner := sorted(folder.glob("*/fits")):
        return f"{folder} holds analyses. Open one of them, such as {inner[0].parent}."
    if not (folder / "fits").is_dir():
        return f"{folder} is not the folder of an analysis, such as results/rain."
    provenance = folder / "provenance.json"
    if provenance.is_file() and (model := read_json(provenance)["config"]["model"]) != "ebf":
        return (
            f"{folder} has `model: {model}`, and only the EBF model can be opened. See its tables."
        )
    return (
        f"{folder} has no {_RECORD}: its run has not finished, or was made by an earlier "
        "release. Rerun it with `ebf run`, in the folder of its config, and open it again."
    )


def _read_record(folder: Path) -> RunRecord:
    path = folder / _RECORD
    if not path.is_file():
        raise InputError(_why_no_record(folder))
    content = read_json(path)
    try:
        if (version := content.pop("format_version")) == _FIRST_VERSION:
            content["settings"]["basis"] = "published"
        elif version != _FORMAT_VERSION:
            raise InputError(
                f"{path} has format_version {version}, and this release reads up to "
                f"{_FORMAT_VERSION}. Open it with the release that wrote it."
            )
        return RunRecord(**content)
    except (AttributeError, KeyError, TypeError) as error:
        raise damaged(path, error) from error


class FinishedRun(Run):
    """The run in `folder`. What it stored is loaded, and anything else is computed from that."""

    def __init__(self, folder: Path) -> None:
        record = _read_record(folder)
        settings = Analysis(**record.settings)
        # The run may have left its file of outlines behind.
        has_outlines = settings.outlines and Path(settings.outlines).exists()
        super().__init__(
            settings, record.seed, {"outlines": settings.outlines} if has_outlines else {}
        )
        self._folder, self._hashes = folder.absolute(), record.sha256
        reading.source.assume(self, Source(**record.source))
        checks.regions.assume(self, record.regions)
        if not self.has(reading.maxima_by_duration.file()):
            reading.maxima_by_duration.assume(self, Durations.none())
        found = [Finding(**fields) for fields in record.findings]
        for period, fits in record.fits.items():
            mapped_size.assume(self, fitted_basis.arguments(fits["basis"])["L"], period)
            for topic in get_args(Topic):
                if topic != "levels" or "margins" in fits:
                    said = [one.text for one in found if one[:3] == (period, "warning", topic)]
                    warnings_on.assume(self, said, period, topic)

    def _is_intact(self, file: str) -> bool:
        path = self._folder / file
        return path.is_file() and file_hash(path) == self._hashes[file]

    def has(self, file: str) -> bool:
        """A table that is missing or was changed is computed again, and a fit is not."""
        return file in self._hashes and (file.startswith("fits/") or self._is_intact(file))

    def find(self, file: str) -> Path | None:
        if not self.has(file):
            return None
        if file.startswith("fits/") and not self._is_intact(file):
            raise InputError(
                f"{self._folder / file} is missing, or has changed since its run finished. Let "
                "`ebf run` finish, and open the run again. If that does not write this file anew, "
                f"delete it and {_RECORD} first."
            )
        return self._folder / file
