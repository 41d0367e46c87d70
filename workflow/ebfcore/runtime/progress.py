"""Progress bars for long loops: shown to people who wait, and silent in workflow jobs."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

Item = TypeVar("Item")
_QUIET_SECONDS = 1.0
_showing = ContextVar("showing", default=False)


@contextmanager
def shown(showing: bool = True) -> Iterator[None]:
    token = _showing.set(showing)
    try:
        yield
    finally:
        _showing.reset(token)


def track(items: Iterable[Item], label: str) -> Iterable[Item]:
    if not _showing.get():
        return items
    from tqdm.auto import tqdm

    return tqdm(items, label, delay=_QUIET_SECONDS, leave=False)
