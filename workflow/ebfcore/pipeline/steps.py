"""The `Run` of an analysis, and its steps: each computes its result once, or loads it."""

import inspect
import re
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any, Generic, TypeVar, TypeVarTuple

import numpy as np
import pandas as pd
from pydantic import TypeAdapter

from ebfcore.runtime import seeds, storage
from ebfcore.runtime.tables import labelled, read_table, stacked, write_table
from ebfcore.runtime.whole_files import read_json, write_json
from ebfcore.settings.analysis import Analysis, as_size

Result = TypeVar("Result")
Arguments = TypeVarTuple("Arguments")


class Run:
    """One analysis, and what its steps have found so far. This one stores nothing.

    `sources` has the user's files, or tables in their place, by the name of their setting.
    """

    def __init__(
        self, settings: Analysis, seed: int = 1, sources: Mapping[str, Any] | None = None
    ) -> None:
        self.settings = settings
        self.seed = seed
        self.sources = sources or {}
        self.results: dict[tuple[Any, ...], Any] = {}
        self.notes: dict[int, dict[str, Any]] = {}

    def stream(self, *labels: object) -> np.random.Generator:
        """The random numbers of the run's seed under these labels."""
        return seeds.stream(self.seed, *labels)

    def given(self, setting: str) -> Any:
        """The user's file or table for a setting, or None."""
        return self.sources.get(setting)

    def has(self, file: str) -> bool:
        """Whether a file, by its path within the analysis's folder, is there to be loaded."""
        return False

    def find(self, file: str) -> Path | None:
        """The full path from which to load a file, or None if its content is to be computed."""
        return None

    def checksums(self) -> Mapping[str, str]:
        """The SHA-256 of each of the user's files, by its path, if they were taken."""
        return {}

    def tell(self, period: str, warning: str) -> None:
        """Pass on a warning that should not wait for the report."""

    def noting(self, record: Result, **notes: Any) -> Result:
        """The record, whose file gets `notes` as coordinates if arrays, and else as attributes."""
        self.notes[id(record)] = notes
        return record


class Step(Generic[*Arguments, Result]):
    """A function of a run whose result is computed once, or loaded if the run has its file.

    Parameters
    ----------
    file
        Where a job stores the result, with the function's arguments in braces. It is NetCDF for a
        record, CSV for a table, and JSON for anything else.
    keep
        Whether to hold the result in memory.
    """

    def __init__(
        self, compute: Callable[[Run, *Arguments], Result], file: str = "", keep: bool = True
    ) -> None:
        self._compute, self._file, self._keep = compute, file, keep
        signature = inspect.signature(compute)
        self._names, self._kind = list(signature.parameters)[1:], signature.return_annotation

    def __call__(self, run: Run, *arguments: *Arguments) -> Result:
        if (self, *arguments) in run.results:
            result: Result = run.results[self, *arguments]
        elif self._file and (path := run.find(self.file(*arguments))):
            result = load_result(path, self._kind)
        else:
            result = self._compute(run, *arguments)
            if self._file.endswith(".nc"):
                notes = run.notes.pop(id(result), {})
                result = run.noting(storage.as_stored(result), **notes)
        if self._keep:
            self.assume(run, result, *arguments)
        return result

    def file(self, *arguments: *Arguments) -> str:
        """The path of the result within the analysis's folder."""
        return self._file.format(**dict(zip(self._names, [*arguments], strict=True)))

    def arguments(self, file: str) -> dict[str, Any]:
        """The arguments, by name, whose result is at this path within the analysis's folder."""
        pattern = re.sub(r"\\{(\w+)\\}", r"(?P<\1>[^/]+)", re.escape(self._file))
        found = re.fullmatch(pattern, file)
        assert found, f"{file} is not the file of this step, {self._file}."
        return {name: as_size(found[name]) if name == "L" else found[name] for name in self._names}

    def assume(self, run: Run, result: Result, *arguments: *Arguments) -> None:
        """Have the run take this result for the step's."""
        run.results[self, *arguments] = result

    def is_at_hand(self, run: Run, *arguments: *Arguments) -> bool:
        """Whether the run has the result, in memory or in a file."""
        return (self, *arguments) in run.results or run.has(self.file(*arguments))

    def save(self, run: Run, folder: Path, file: str) -> None:
        """Compute and write the result that belongs at `file` within the analysis's `folder`."""
        named = self.arguments(file)
        save_result(run, self(run, *named.values()), folder / file, named)


def load_result(path: Path, kind: Any) -> Any:
    """The record, table or JSON value of this `kind` that `save_result` wrote."""
    if path.suffix == ".nc":
        return storage.load(path, kind)
    if path.suffix == ".csv":
        return read_table(path)
    return TypeAdapter(kind).validate_python(read_json(path))


def save_result(run: Run, result: Any, path: Path, about: dict[str, Any]) -> None:
    """Write a result in the format of the path's suffix. A record's file also says `about`."""
    if path.suffix == ".nc":
        notes = about | run.notes.pop(id(result), {})
        axes = {key: notes.pop(key) for key in list(notes) if np.ndim(notes[key])}
        storage.save(path, result, notes, **axes)
    elif path.suffix == ".csv":
        write_table(result, path)
    else:
        write_json(path, result)


def step(compute: Callable[[Run, *Arguments], Result]) -> Step[*Arguments, Result]:
    """Decorate a step that has no file."""
    return Step(compute)


def stored(
    file: str, keep: bool = True
) -> Callable[[Callable[[Run, *Arguments], Result]], Step[*Arguments, Result]]:
    """Decorate a step that jobs hand on in a `file`."""
    return partial(Step, file=file, keep=keep)


class Table(Step[pd.DataFrame]):
    """The table `tables/<name>.csv`, from a function of that name. Its first column is `period`.

    The function gives one period's rows without that column or, if it takes no period, the whole
    table. `topic` is that of the warnings that go with it.
    """

    def __init__(self, compute: Callable[..., pd.DataFrame], topic: str) -> None:
        self.topic = topic
        self._by_period = (
            Step(compute) if "period" in inspect.signature(compute).parameters else None
        )

        def whole(run: Run) -> pd.DataFrame:
            if not (rows := self._by_period):
                return compute(run)
            return stacked({period: rows(run, period) for period in run.settings.periods})

        super().__init__(whole, f"tables/{compute.__name__}.csv")
        TABLES[compute.__name__] = self

    def of(self, run: Run, period: str) -> pd.DataFrame:
        """One period's rows."""
        if self._by_period and not self.is_at_hand(run):
            return labelled(self._by_period(run, period), period=period)
        return self(run)[self(run)["period"] == period]


# Those of the modules that have been imported, by name.
TABLES: dict[str, Table] = {}


def table(topic: str) -> Callable[[Callable[..., pd.DataFrame]], Table]:
    """Decorate the function of a `Table`."""
    return partial(Table, topic=topic)
