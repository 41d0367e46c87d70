"""A job of the workflow as a `Run`: its settings, its files, its log and its checkpoint."""

import gc
import inspect
import json
import sys
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, nullcontext
from importlib import import_module
from pathlib import Path
from typing import Any

from ebfcore.flow.logs import log, logged
from ebfcore.pipeline.steps import Run, Step
from ebfcore.runtime.parallel import threads
from ebfcore.settings.analysis import Analysis, as_size

# Imports make many objects and no garbage. Searching them over and over, and again at exit,
# would take a fifth of a short job's time. So scripts import this module first.
gc.set_threshold(200_000)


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
    """Run a block as the job of a script's `snakemake` object, with its log and its threads."""
    with logged(job.log[0]), threads(job.threads):
        yield Job(job)


def write_outputs(job: Any) -> None:
    """Write each output of a job by the function of its name, in the modules of `params.steps`.

    That is a `Step`, or else takes the run, the path of the output's first file, and any wildcards.
    """
    modules = list(map(import_module, job.params.steps.split()))
    with running(job) as run, run.checkpoint() if job.params.get("resumes") else nullcontext():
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


def identity(wildcards: Mapping[str, str]) -> dict[str, Any]:
    """A job's wildcards in sorted order, as its files record them and as they label its seeds.

    The analysis's name is left out, so that renaming it changes no result.
    """
    named = {key: value for key, value in sorted(wildcards.items()) if key != "analysis"}
    return {key: as_size(value) if key == "L" else value for key, value in named.items()}
