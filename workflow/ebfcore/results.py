"""One period's results, read back for figures, exports and the report."""

from dataclasses import dataclass
from typing import Any

from ebfcore import storage
from ebfcore.dataset import Dataset
from ebfcore.dependence.basis import Basis
from ebfcore.table_files import read_table
from ebfcore.whole_files import read_json


@dataclass(frozen=True)
class PeriodResults:
    """The data on the unit Fréchet scale, their polygons if any, and the basis that is mapped."""

    data: Dataset
    shapes: dict[str, str]
    basis: Basis

    @classmethod
    def load_all(cls, files: Any, size: int | None) -> dict[str, "PeriodResults"]:
        """`files` has `data`, `source`, `bases` and `recommendation`, whose L is the default."""
        recommended = read_table(files.recommendation).set_index("period")["L"]
        bases, shapes = (
            storage.paths_by(files.bases, "period", "L"),
            read_json(files.source)["shapes"],
        )
        return {
            name: cls(data, shapes, storage.load(bases[name, size or recommended[name]], Basis))
            for (name,), data in storage.load_by(files.data, Dataset, "period").items()
        }
