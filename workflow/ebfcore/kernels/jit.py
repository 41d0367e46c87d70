"""Compilation with a disk cache that cannot go stale."""

import hashlib
import os
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import llvmlite.binding
import numba
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys

Function = TypeVar("Function", bound=Callable[..., Any])
_config: Any = numba.config


@cache
def _cache_folder() -> str | None:
    """A writable folder for these sources on this CPU, or None to compile every time.

    numba notices edits only in a function's own file, and its index is unsafe when
    different machines write to it at once. A folder per source and CPU avoids both.
    """
    digest = hashlib.sha256()
    for package in ("kernels", "distributions"):
        for source in sorted((Path(__file__).parents[1] / package).glob("*.py")):
            digest.update(source.read_bytes())
    host_features = llvmlite.binding.get_host_cpu_features().flatten()
    target = (numba.__version__, _config.CPU_NAME, _config.CPU_FEATURES, host_features)
    digest.update(repr((*target, llvmlite.binding.get_host_cpu_name())).encode())
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    folder = Path(_config.CACHE_DIR or user_cache, "ebfcore", digest.hexdigest()[:16])
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return str(folder)


class _QuickCache(FunctionCache):
    """Loads machine code without first importing all that numba could need to compile it.

    That import takes longer than most jobs' own work, and these kernels use none of it.
    """

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            rtsys.initialize(target_context)
            return self._load_overload(sig, target_context)
        except (AttributeError, TypeError, OSError):
            return super().load_overload(sig, target_context)


def compiled(function: Function) -> Function:
    """Compile on first use and keep the machine code on disk."""
    folder, previous = _cache_folder(), _config.CACHE_DIR
    # numba reads the setting while decorating; other packages keep their own.
    _config.CACHE_DIR = folder
    try:
        dispatcher: Any = numba.njit(error_model="numpy", nogil=True)(function)
        if folder is not None:
            dispatcher._cache = _QuickCache(function)
        return cast(Function, dispatcher)
    finally:
        _config.CACHE_DIR = previous


def inlined(function: Function) -> Function:
    """Compile a helper into each kernel that calls it."""
    return cast(Function, numba.njit(error_model="numpy", forceinline=True)(function))
