"""Stored numbers as values, by the CF conventions: scale, offset, masks and flags."""

import re
from collections.abc import Mapping
from typing import Any
from warnings import warn

import numpy as np
import xarray as xr

from ebfcore.io.tables.qualifiers import is_wanted, means_bad, means_harmless, unclear_flag_error
from ebfcore.settings.reading import ReadOptions

_LIMITS = ("valid_range", "valid_min", "valid_max")
STORAGE_ATTRIBUTES = (
    "_FillValue",
    "missing_value",
    "scale_factor",
    "add_offset",
    "_Unsigned",
    *_LIMITS,
)


def as_numbers(attribute: Any) -> np.ndarray:
    """An attribute's numbers, which some files write as text; none if it is absent."""
    if attribute is None or isinstance(attribute, str | bytes):
        return np.array(re.findall(r"[-+]?\d*\.?\d+(?:[eE][-+]?\d+)?", str(attribute)), dtype=float)
    return np.atleast_1d(attribute)


def _is_unsigned(stored: np.dtype, attributes: Mapping[Any, Any]) -> bool:
    """Whether signed integers stand for unsigned ones, by `_Unsigned` or by their valid range."""
    if stored.kind != "i" or "_Unsigned" in attributes:
        return stored.kind == "i" and str(attributes["_Unsigned"]).lower() == "true"
    given = [as_numbers(attributes[key]) for key in _LIMITS if key in attributes]
    limits = np.hstack(given) if given else np.array([])
    if len(limits) < 2 or limits.dtype.kind == "f" or limits[0] < 0:
        return False
    largest = int(np.iinfo(stored).max)
    return bool(limits[1] < 0 or largest < limits[1] <= 2 * largest + 1)


def _is_fill(raw: np.ndarray, fill: float, is_packed: bool) -> np.ndarray | bool:
    """Where stored values equal a fill value. One that their type cannot hold marks none."""
    if raw.dtype.kind not in "iu":
        with np.errstate(over="ignore"):
            return np.asarray(raw == np.asarray(fill).astype(raw.dtype))
    limits = np.iinfo(raw.dtype)
    if limits.min == 0 and -limits.max / 2 - 1 < fill < 0:
        fill += limits.max + 1
    fits = limits.min <= fill <= limits.max and not (is_packed and fill % 1)
    return fits and np.asarray(raw == int(fill))


def _unpack(raw: np.ndarray, attributes: Mapping[Any, Any]) -> np.ndarray:
    """Apply the CF scale and offset to stored values, with NaN for fills and invalid values."""
    from netCDF4 import default_fillvals

    stored = raw.dtype
    default = default_fillvals.get(stored.str[1:]) if raw.itemsize > 1 else None
    if _is_unsigned(stored, attributes):
        raw = raw.view(stored.str.replace("i", "u"))
    is_packed = "scale_factor" in attributes or "add_offset" in attributes
    # R's NA is a signalling NaN, which NumPy's maxima do not skip. It becomes an ordinary one.
    absent = np.isnan(raw)
    for fills in (attributes.get("_FillValue", default), attributes.get("missing_value")):
        for fill in filter(np.isfinite, as_numbers(fills).tolist()):
            absent |= _is_fill(raw, fill, is_packed)
    values = raw.astype(np.result_type(raw.dtype, np.float32))
    if is_packed:
        scale, offset = attributes.get("scale_factor", 1), attributes.get("add_offset", 0)
        values = values * np.float64(scale) + offset
    limits: Any = as_numbers(attributes.get("valid_range"))
    if len(limits) != 2:
        limits = [next(iter(as_numbers(attributes.get(key))), None) for key in _LIMITS[1:]]
    for limit, is_beyond in zip(limits, (np.less, np.greater), strict=True):
        if limit is None:
            continue
        # Limits of packed data are meant to be packed, but some files give real values.
        is_real = np.asarray(limit).dtype.kind == "f"
        if not is_real and raw.dtype != stored and limit < 0:
            limit = np.asarray(limit).astype(stored).view(raw.dtype)
        absent |= is_beyond(values if is_real else raw, limit)
    values[absent] = np.nan
    return values


def real_values(variable: xr.Variable | xr.DataArray) -> np.ndarray:
    """A variable's unpacked values with NaN for gaps, whether or not xarray has decoded it.

    Warns if an array has lost its encoding, so that its valid range may not fit its values.
    """
    values, attributes, encoding = variable.values, variable.attrs, variable.encoding
    stored = np.dtype(encoding.get("dtype", values.dtype))
    if values.dtype.kind == "f" and stored.kind in "iu":
        # The valid range, and the default fill value, are those of the packed numbers.
        packed = np.round(
            (values - encoding.get("add_offset", 0)) / encoding.get("scale_factor", 1)
        )
        raw = np.nan_to_num(packed).astype(np.int64).astype(stored)
        storage = {key: encoding[key] for key in STORAGE_ATTRIBUTES if key in encoding}
        unpacked = _unpack(raw, {**storage, **attributes})
        # xarray does not know that a valid range can make numbers unsigned.
        if "_Unsigned" not in encoding and _is_unsigned(stored, attributes):
            return np.where(np.isnan(values), np.nan, unpacked)
        return np.where(np.isnan(unpacked), np.nan, values)
    unpacked = _unpack(values, attributes)
    limits = [np.asarray(attributes[key]).dtype for key in _LIMITS if key in attributes]
    if "dtype" in encoding or not limits:
        return unpacked
    unlimited = _unpack(values, {key: attributes[key] for key in attributes if key not in _LIMITS})
    if values.dtype.kind == "f" and any(one.kind in "iu" and one.itemsize < 4 for one in limits):
        warn(
            "The valid range is that of packed numbers, and the array no longer says how they "
            "were packed, so it was ignored. Pass the file's path instead.",
            stacklevel=2,
        )
        return unlimited
    if (np.isnan(unpacked) & np.isfinite(unlimited)).any():
        warn(
            "Values outside the array's valid range count as missing. If you changed its unit, "
            "remove that range from its attrs.",
            stacklevel=2,
        )
    return unpacked


def meanings_of(flags: xr.Variable | xr.DataArray) -> list[str]:
    """The words in a variable's `flag_meanings`; none if it is no flag variable."""
    return str(flags.attrs.get("flag_meanings", "")).split()


def _states(flags: xr.Variable) -> dict[str, np.ndarray]:
    """By meaning, a mask of where a flag variable has that value, or that bit."""
    codes, masks = (
        as_numbers(flags.attrs.get(key)).astype(int) for key in ("flag_values", "flag_masks")
    )
    numbers = np.nan_to_num(flags.values, nan=0).astype(int)
    states: dict[str, np.ndarray] = {}
    for index, meaning in enumerate(meanings_of(flags)[: max(len(codes), len(masks))]):
        bits = numbers & masks[index] if index < len(masks) else numbers
        is_set = bits == codes[index] if index < len(codes) else bits != 0
        states[meaning] = states.get(meaning, False) | is_set
    return states


def failed_flags(
    flags: xr.Variable, name: str, has_value: np.ndarray, source: str, options: ReadOptions
) -> np.ndarray:
    """A mask of where the flag variable `name` says that a value is not to be used.

    `where` may list the good meanings or numbers. Otherwise a meaning that is not known to be good
    or bad raises InputError, if the flags are of quality and it occurs where `has_value` is true.
    """
    states = _states(flags)
    if name in options.where:
        wanted = options.where[name]
        numbers = [n for n in np.unique(flags.values) if is_wanted(f"{n:.0f}", wanted)]
        failed = [meaning for meaning in states if not is_wanted(meaning, wanted)]
        is_kept = np.isin(flags.values, numbers)
    else:
        failed, is_kept = list(filter(means_bad, states)), np.zeros(flags.shape, dtype=bool)
        good = list(filter(means_harmless, states))
        about = f"{name} {flags.attrs.get('standard_name')} {flags.attrs.get('long_name')}"
        found = [word for word in states if word not in failed and (states[word] & has_value).any()]
        is_of_quality = good or failed or re.search(r"(?i)quality|(\b|_)q[ac](\b|_)", about)
        is_uniform = len(found) == 1 and not good and states[found[0]][has_value].all()
        if is_of_quality and set(found) - set(good) and not is_uniform:
            # With bits, a good value may have none set.
            usual = good or (["0"] if "flag_masks" in flags.attrs else [])
            raise unclear_flag_error(source, name, found, usual, options)
    return np.asarray(np.any([states[meaning] for meaning in failed], axis=0) & ~is_kept)
