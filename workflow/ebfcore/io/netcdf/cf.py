"""Finding the variable of a file that follows the CF conventions, and what it measures."""

import re
from typing import Any

import xarray as xr

from ebfcore.errors import InputError, NotWanted
from ebfcore.io.quantities import Quantity
from ebfcore.io.tables.cells import as_text
from ebfcore.io.tables.headers import find_column
from ebfcore.settings.reading import ReadOptions

# Global attributes, each under the name that CMIP6 gives it, and as CMIP5, CORDEX and NEX-GDDP do.
_RUN = {
    "source_id": ["model_id", "cmip6_source_id"],
    "variant_label": ["driving_model_ensemble_member", "driving_variant_label"],
    "driving_source_id": ["driving_model_id"],
    "experiment_id": ["driving_experiment_name", "driving_experiment_id", "scenario"],
    "realization": [],
    "initialization_method": [],
    "physics_version": [],
}
_SLICES = ("plev", "lev", "level", "pressure_level", "depth", "member", "ensemble_member", "number")
_DEGREES = {
    "lon": ("degrees_e", "degree_e", "degreese", "degreee", "degrees_w"),
    "lat": ("degrees_n", "degree_n", "degreesn", "degreen", "degrees_s"),
}


def run_traits(file: xr.Dataset) -> dict[str, str]:
    """The global attributes that say which run of which model a file is from, by CMIP6's names."""
    traits = {}
    for name, older in _RUN.items():
        if found := [as_text(file.attrs[key]) for key in (name, *older) if key in file.attrs]:
            traits[name] = found[0]
    return traits


def stated(variable: xr.Variable | xr.DataArray, key: str) -> Any:
    """A variable's attribute, or None. xarray's decoding may have moved it to the encoding."""
    return variable.attrs.get(key, variable.encoding.get(key))


def named(candidates: list[str], role: str, options: ReadOptions) -> str | None:
    """The name among `candidates` that the user gave for a role, or a usual one; else None.

    A role is a key such as `site`, `time` or `lon`.
    """
    column = find_column(candidates, role, options)
    return None if column is None else candidates[column]


def is_in_degrees(variable: xr.Variable | xr.DataArray, *roles: str) -> bool:
    """Whether a variable's units are those of one of the `roles`, `lon` or `lat`."""
    unit = str(variable.attrs.get("units")).lower()
    return any(unit.startswith(_DEGREES.get(role, ())) for role in roles)


def _auxiliary_variables(file: xr.Dataset) -> set[str]:
    """The names of the variables that are bounds, flags, positions or station indices."""
    keys = ("bounds", "climatology", "ancillary_variables")
    linked = {
        name
        for variable in file.variables.values()
        for key in keys
        for name in str(stated(variable, key)).split()
    }
    return linked | {
        str(name)
        for name, variable in file.variables.items()
        if str(name).endswith(("_bnds", "_bounds"))
        or is_in_degrees(variable, "lon", "lat")
        or {"instance_dimension", "flag_meanings"} & set(variable.attrs)
    }


def find_variable(
    file: xr.Dataset, axis: xr.DataArray, source: str, options: ReadOptions
) -> xr.DataArray:
    """The variable that holds the observations: that of `variable`, or the only one in time.

    `axis` is the time coordinate. Raises NotWanted if the file has others but not the named one,
    and InputError if there is none or the choice is open.
    """
    in_time = [
        str(name)
        for name, variable in file.data_vars.items()
        if set(axis.dims) <= set(variable.dims)
        and variable.dtype.kind in "fiu"
        and name != axis.name
    ]
    auxiliary = _auxiliary_variables(file)
    candidates = [name for name in in_time if name not in auxiliary]
    spatial = [name for name in candidates if file[name].ndim > 1] or candidates
    if options.variable in in_time or (options.variable is None and len(spatial) == 1):
        return file[options.variable or spatial[0]]
    if not spatial:
        raise InputError(
            f"{source} has no variable along {axis.name}. If its data lie in a group, save that "
            "as a file of its own."
        )
    kind = InputError if options.variable is None else NotWanted
    raise kind(f"{source} has these variables in time: {spatial}. Name one in `variable`.")


def quantity_of(file: xr.Dataset, variable: xr.DataArray, source: str) -> Quantity:
    """What a variable measures, and which run of which model it comes from."""
    if str(variable.attrs.get("description")).startswith("ACCUMULATED"):
        raise InputError(
            f"{source}: {variable.name} is accumulated over the whole run. Take the differences "
            "between its times first."
        )
    traits = run_traits(file)
    if methods := re.findall(r"time: *(\w+)", str(variable.attrs.get("cell_methods"))):
        traits["cell_methods"] = ", ".join(f"time: {method}" for method in dict.fromkeys(methods))
    for name in _SLICES if variable.squeeze().ndim > 1 else ():
        if name in file.variables and file[name].size == 1:
            traits[name] = f"{file[name].values.item()}".removesuffix(".0")
    unit = str(variable.attrs.get("units", "")).strip()
    words = (str(variable.attrs.get(key, "")) for key in ("standard_name", "long_name"))
    return Quantity(source, str(variable.name), unit, variable.size, traits, 0, *words)


def ancillaries(variable: xr.DataArray) -> list[str]:
    """The names in a variable's CF attribute `ancillary_variables`, such as those of its flags."""
    return str(stated(variable, "ancillary_variables") or "").split()
