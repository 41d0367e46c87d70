"""Compilation with a disk cache that cannot go stale."""

import hashlib
import os
import pickle
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import llvmlite.binding
import numba
from numba.core import serialize
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys

from ebfcore.errors import InputError
from ebfcore.runtime.whole_files import writing

Function = TypeVar("Function", bound=Callable[..., Any])
_config: Any = numba.config


def compiled_sources() -> list[Path]:
    """Every subject's `compiled/` modules, and the distributions whose constants they take in."""
    package = Path(__file__).parents[2]
    return sorted([*package.glob("**/compiled/*.py"), *package.glob("numerics/distributions/*.py")])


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
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    folder = Path(_config.CACHE_DIR or user_cache, "ebfcore", machine_code_key())
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return str(folder)


class _FilePerSignature:
    """numba's own store has one index for all signatures, over which jobs on many nodes race."""

    def __init__(self, stem: Path) -> None:
        self._stem = stem

    def _path(self, key: Any) -> Path:
        return Path(f"{self._stem}.{hashlib.sha256(repr(key).encode()).hexdigest()[:16]}")

    def load(self, key: Any) -> Any:
        with suppress(OSError):
            content = self._path(key).read_bytes()
            if hashlib.sha256(content[32:]).digest() == content[:32]:
                return pickle.loads(content[32:])
        return None

    def save(self, key: Any, data: Any) -> None:
        content = serialize.dumps(data)
        with suppress(InputError), writing(self._path(key)) as unfinished:
            unfinished.write_bytes(hashlib.sha256(content).digest() + content)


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
            stem = Path(folder, f"{function.__module__}.{function.__name__}")
            dispatcher._cache._cache_file = _FilePerSignature(stem)
        return cast(Function, dispatcher)
    finally:
        _config.CACHE_DIR = previous


def inlined(function: Function) -> Function:
    """Compile a helper into each kernel that calls it."""
    return cast(Function, numba.njit(error_model="numpy", forceinline=True)(function))
