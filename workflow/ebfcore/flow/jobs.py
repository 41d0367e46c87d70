"""A job of the workflow as a `Run`: its settings, its files, its log and its checkpoint."""

import gc
import inspect
import json
import sys
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, nullcontext
from importlib import import_module
from pathlib import Path
from typing import Any, get_args

import pandas as pd

from ebfcore.flow.logs import log, logged
from ebfcore.pipeline.steps import Run, Step, load_result, save_result
from ebfcore.runtime.parallel import threads
from ebfcore.settings.analysis import Analysis

# Imports make many objects and no garbage. Searching them over and over, and again at exit,
# would take a fifth of a short job's time. So scripts import this module first.
gc.set_threshold(200_000)

# A rule's records, tables, figures and JSON values, by the names of its outputs.
Outputs = Mapping[str, Any]


class Job(Run):
    """The job of a script's `snakemake` object. It has only the settings and files of its rule."""

    def __init__(self, job: Any) -> None:
        given = json.loads(job.params.settings)
        seed, self.table1 = given.pop("seed", None), given.pop("table1", None)
        super().__init__(Analysis.only(given), seed)
        if seed is None:
            del self.seed
        self._job, self.folder = job, Path(job.input.key).parents[2]
        self._inputs, self._outputs = set(map(Path, job.input)), set(map(Path, job.output))

    def given(self, setting: str) -> Any:
        paths = list(self._job.input[setting])
        return paths if setting == "observations" else next(iter(paths), None)

    def has(self, file: str) -> bool:
        return self.folder / file in self._inputs

    def find(self, file: str) -> Path | None:
        if self.has(file):
            return self.folder / file
        assert self.folder / file in self._outputs, f"The rule {self._job.rule} lacks {file}."
        return None

    def checksums(self) -> Mapping[str, str]:
        return dict(json.loads(Path(self._job.input.key).read_bytes())["files"])

    def tell(self, period: str, warning: str) -> None:
        log.warning("%s: %s", period, warning)
        print(f"Warning ({self.folder.name}, {period}): {warning}", file=sys.stderr)

    def checkpoint(self) -> AbstractContextManager[None]:
        """A block in which chains keep a checkpoint, beside the job's log."""
        from ebfcore.numerics.mcmc.checkpoints import checkpointed

        path = Path(self._job.log[0]).with_suffix(".checkpoint")
        # The key is among the inputs, and stands for the settings and the code.
        return checkpointed(path, self._job.input, dict(self._job.wildcards.items()))


@contextmanager
def running(job: Any) -> Iterator[Job]:
    """Run a block as the job of a script's `snakemake` object, with its log and its threads.

    With `params.resumes`, its chains keep a checkpoint.
    """
    with logged(job.log[0]), threads(job.threads):
        run = Job(job)
        with run.checkpoint() if job.params.get("resumes") else nullcontext():
            yield run


def write_outputs(job: Any) -> None:
    """Write each output of a job by the function of its name, in the modules of `params.steps`.

    That is a `Step`, or else takes the run, the path of the output's first file, and any wildcards.
    """
    modules = list(map(import_module, job.params.steps.split()))
    with running(job) as run:
        for name, paths in job.output.items():
            write = next(getattr(module, name) for module in modules if hasattr(module, name))
            files = [Path(paths)] if isinstance(paths, str) else list(map(Path, paths))
            if isinstance(write, Step):
                for file in files:
                    write.save(run, run.folder, file.relative_to(run.folder).as_posix())
            else:
                takes = inspect.signature(write).parameters
                write(
                    run,
                    files[0],
                    **{key: one for key, one in job.wildcards.items() if key in takes},
                )


def _loaded(files: str | list[str], kind: Any) -> Any:
    """A named input as this `kind`. Several files make a list, or else one table."""
    if isinstance(files, str):
        return Path(files) if kind is Path else load_result(Path(files), kind)
    if kind is pd.DataFrame:
        return pd.concat(_loaded(files, list[pd.DataFrame]))
    return [_loaded(file, *get_args(kind)) for file in files]


def call_function(job: Any, functions: Mapping[str, Any]) -> None:
    """Write all outputs of a job by that one of the `functions` which `params.function` names.

    It takes the run and then, by their names, any of the job's wildcards, params and inputs. An
    input comes loaded, as the type with which it is annotated. The function returns `Outputs`.
    """
    from ebfcore.plots.style import house_style, save_figure

    function = functions[job.params.function]
    wildcards = dict(job.wildcards.items())
    given = wildcards | dict(job.params.items())
    # Files leave out the analysis's name, so that renaming it changes none of them.
    wildcards.pop("analysis", None)
    with running(job) as run, house_style():
        arguments = [
            given[name] if name in given else _loaded(job.input[name], parameter.annotation)
            for name, parameter in list(inspect.signature(function).parameters.items())[1:]
        ]
        outputs = function(run, *arguments)
        for name, files in job.output.items():
            if isinstance(files, str):
                save_result(run, outputs[name], Path(files), wildcards)
            else:
                save_figure(outputs[name], files, run.settings.simulated)
