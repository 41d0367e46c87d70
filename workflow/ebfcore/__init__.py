"""Spatial extremes with empirical basis functions.

The names in `__all__` are public and stay compatible. Submodules are the workflow's own.
"""

from typing import TYPE_CHECKING, Any

from ebfcore.errors import InputError
from ebfcore.runtime.resources import snakefile

if TYPE_CHECKING:
    from ebfcore.api import Fit, fit

__all__ = ["Fit", "InputError", "fit", "snakefile"]


def __getattr__(name: str) -> Any:
    # Every job imports this package, and most need neither pandas nor numba.
    if name in ("Fit", "fit"):
        from ebfcore import api

        return getattr(api, name)
    raise AttributeError(f"module 'ebfcore' has no attribute {name!r}")
