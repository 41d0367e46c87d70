"""One period's results, read back for figures, exports and the report."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ebfcore.data.dataset import Dataset
from ebfcore.dependence.basis import Basis
from ebfcore.runtime import storage
from ebfcore.runtime.spreadsheets import read_table
from ebfcore.runtime.whole_files import read_json


def recommended(path: str | Path, period: str, choice: str) -> Any:
    """The recommended `L` or `method` of a period, from the table `recommendation`."""
    return read_table(path).set_index("period").at[period, choice]


@dataclass(frozen=True)
class PeriodResults:
    """The data on the unit Fréchet scale, their polygons if any, and the basis that is mapped."""

    data: Dataset
    shapes: dict[str, str]
    basis: Basis


def load_periods(files: Any, size: int | None) -> dict[str, PeriodResults]:
    """Each period at L = `size` or the recommended L, from the files of `inputs.mapped_basis`."""
    bases, periods = storage.paths_by(files.bases, "period", "L"), {}
    shapes = read_json(files.source)["shapes"]
    for (name,), data in storage.load_by(files.data, Dataset, "period").items():
        path = bases[name, size or recommended(files.recommendation[0], name, "L")]
        periods[name] = PeriodResults(data, shapes, storage.load(path, Basis))
    return periods
