"""Threads that change no result: work is cut into the same parts, however many there are."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, nullcontext
from contextvars import ContextVar
from typing import TypeVar

Part = TypeVar("Part")
Result = TypeVar("Result")
# Workers do not inherit this, so a part that is cut up further stays on its own thread.
_pool: ContextVar[ThreadPoolExecutor | None] = ContextVar("pool", default=None)
# Whether the process was started with one thread for BLAS. Finding its libraries takes 20 ms.
blas_is_limited = False


@contextmanager
def threads(count: int) -> Iterator[None]:
    """Within the block, let `in_parallel` use `count` threads.

    BLAS gets only one, since its rounding depends on their number.
    """
    from threadpoolctl import threadpool_limits

    limit = nullcontext() if blas_is_limited else threadpool_limits(1)
    with limit, ThreadPoolExecutor(count) as pool:
        token = _pool.set(pool if count > 1 else None)
        try:
            yield
        finally:
            _pool.reset(token)


def in_parallel(work: Callable[[Part], Result], parts: Iterable[Part]) -> list[Result]:
    """The results of `work` on each part, in order, on the threads that `threads` allows."""
    parts, pool = list(parts), _pool.get()
    return list(map(work, parts) if pool is None or len(parts) == 1 else pool.map(work, parts))


def slices(length: int, size: int) -> list[slice]:
    """Consecutive slices of at most `size` that cover `length`."""
    return [slice(start, min(start + size, length)) for start in range(0, length, size)]
