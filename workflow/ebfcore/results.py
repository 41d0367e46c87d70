"""One period's results, read back for figures, exports and the report."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ebfcore import storage
from ebfcore.dataset import Dataset
from ebfcore.dependence.basis import Basis
from ebfcore.table_files import read_table
from ebfcore.whole_files import read_json


def recommended(path: str | Path, period: str, choice: str) -> Any:
    return read_table(path).set_index("period").at[period, choice]


@dataclass(frozen=True)
class PeriodResults:
    """The data on the unit Fréchet scale, their polygons if any, and the basis that is mapped."""

    data: Dataset
    shapes: dict[str, str]
    basis: Basis

    @classmethod
    def load_all(cls, files: Any, size: int | None) -> dict[str, "PeriodResults"]:
        """`files` has `data`, `source`, `bases` and, without a `size`, `recommendation`."""
        bases, shapes = (
            storage.paths_by(files.bases, "period", "L"),
            read_json(files.source)["shapes"],
        )

        def mapped(period: str) -> Basis:
            own_size = size or recommended(files.recommendation[0], period, "L")
            return storage.load(bases[period, own_size], Basis)

        return {
            name: cls(data, shapes, mapped(name))
            for (name,), data in storage.load_by(files.data, Dataset, "period").items()
        }
