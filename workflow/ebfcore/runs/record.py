"""The record of a finished run, from which it can be opened again."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from ebfcore.errors import InputError
from ebfcore.runs import layout
from ebfcore.runtime.whole_files import damaged, read_json, write_json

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
    findings: list[dict[str, str]]
    fits: dict[str, dict[str, str]]
    sha256: dict[str, str]

    def save(self, path: str | Path) -> None:
        """Write the record as JSON, with its format version."""
        write_json(path, {"format_version": _FORMAT_VERSION} | asdict(self))

    @classmethod
    def of_folder(cls, folder: Path) -> "RunRecord":
        """The record of the analysis in `folder`. If it has none, InputError says what to do."""
        path = folder / layout.RECORD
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
            return cls(**content)
        except (AttributeError, KeyError, TypeError) as error:
            raise damaged(path, error) from error


def _why_no_record(folder: Path) -> str:
    """The message for a folder that `open_run` cannot open, with the remedy."""
    if inner := sorted(folder.glob(f"*/{layout.FITS}")):
        return f"{folder} holds analyses. Open one of them, such as {inner[0].parent}."
    if not (folder / layout.FITS).is_dir():
        return f"{folder} is not the folder of an analysis, such as results/rain."
    provenance = folder / layout.PROVENANCE
    if provenance.is_file() and (model := read_json(provenance)["config"]["model"]) != "ebf":
        return (
            f"{folder} has `model: {model}`, and only the EBF model can be opened. See its tables."
        )
    return (
        f"{folder} has no {layout.RECORD}: its run has not finished, or was made by an earlier "
        "release. Rerun it with `ebf run`, in the folder of its config, and open it again."
    )
