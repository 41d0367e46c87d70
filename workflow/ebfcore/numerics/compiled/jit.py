"""Compilation with a disk cache that cannot go stale."""

import hashlib
import sys
import tempfile
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import Any, TypeVar, cast

import llvmlite.binding
import numba

from ebfcore.runtime.resources import user_cache

Function = TypeVar("Function", bound=Callable[..., Any])
_config: Any = numba.config
_njit: Any = partial(numba.njit, error_model="numpy", no_cfunc_wrapper=True)


def compiled_sources() -> list[Path]:
    """Every subject's `compiled` modules, and the distributions whose constants they take in."""
    package = Path(__file__).parents[2]
    patterns = "**/compiled.py", "**/compiled/*.py", "numerics/distributions/*.py"
    return sorted(path for pattern in patterns for path in package.glob(pattern))


@cache
def machine_code_key() -> str:
    """A hash of all that decides the machine code: the sources, the compiler and the CPU."""
    digest = hashlib.sha256()
    for source in compiled_sources():
        digest.update(source.read_bytes())
    host = (
        llvmlite.binding.get_host_cpu_name(),
        llvmlite.binding.get_host_cpu_features().flatten(),
    )
    target = (sys.version, numba.__version__, _config.CPU_NAME, _config.CPU_FEATURES)
    digest.update(repr((*target, *host)).encode())
    return digest.hexdigest()[:16]


@cache
def _cache_folder() -> str | None:
    """A writable folder for these sources on this CPU, or None to compile every time.

    numba by itself notices edits only in a function's own file.
    """
    root = Path(_config.CACHE_DIR, "ebfcore") if _config.CACHE_DIR else user_cache()
    folder = root / machine_code_key()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return str(folder)


def compiled(function: Function) -> Function:
    """Decorate a kernel, so that numba compiles it on first use and keeps the code on disk."""
    folder = _cache_folder()
    previous = _config.CACHE_DIR
    # numba reads the setting while decorating; other packages keep their own.
    _config.CACHE_DIR = folder
    try:
        return cast(Function, _njit(nogil=True, cache=folder is not None)(function))
    finally:
        _config.CACHE_DIR = previous


def inlined(function: Function) -> Function:
    """A decorator that has numba compile a helper into each kernel that calls it."""
    return cast(Function, _njit(forceinline=True)(function))
