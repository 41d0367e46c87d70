"""One period's results, read back for figures, exports and the report."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ebfcore.data.dataset import Dataset
from ebfcore.dependence.basis import Basis
from ebfcore.dependence.interpolation import extend_basis
from ebfcore.flow.adapters.source import every_site, load_source
from ebfcore.io.exports import basis_arrays, write_geopackage, write_netcdf
from ebfcore.runtime import storage
from ebfcore.runtime.spreadsheets import read_table


def recommended(path: str | Path, period: str, choice: str) -> Any:
    """The recommended `L` or `method` of a period, from the table `recommendation`."""
    return read_table(path).set_index("period").at[period, choice]


@dataclass(frozen=True)
class PeriodResults:
    """The data on the unit Fréchet scale, their polygons if any, and the basis that is mapped."""

    data: Dataset
    shapes: dict[str, str]
    basis: Basis


def mapped_paths(files: Any) -> dict[str, str | Path]:
    """Each period's file of the basis that is mapped, from those of `inputs.mapped_basis`."""
    return {
        name: path
        for (name, size), path in storage.paths_by(files.bases, "period", "L").items()
        if not files.recommendation or size == recommended(files.recommendation[0], name, "L")
    }


def load_periods(files: Any) -> dict[str, PeriodResults]:
    """Each period's ranks and mapped basis, by name, from the files of `inputs.mapped_basis`."""
    bases = mapped_paths(files)
    shapes = load_source(files).shapes
    return {
        name: PeriodResults(data, shapes, storage.load(bases[name], Basis))
        for (name,), data in storage.load_by(files.data, Dataset, "period").items()
    }


def export_basis(data: Dataset, basis: Basis, layer: str, files: Any, outputs: Any) -> None:
    """Write a basis at the sites of `data` to a job's outputs `geopackage` and `netcdf`.

    It is interpolated to the sites of any tiles.
    """
    source, data = load_source(files), every_site(data, files)
    basis = extend_basis(
        basis, data.euclidean_points(), np.arange(len(data.site)) < len(basis.values)
    )
    columns = {f"ebf_{number}": values for number, values in enumerate(basis.values.T, 1)}
    columns["independent_share"] = basis.independent_shares
    write_geopackage(outputs.geopackage, layer, data, columns, source.shapes)
    write_netcdf(outputs.netcdf, data, basis_arrays(basis.values, basis.alpha), source.grid)
