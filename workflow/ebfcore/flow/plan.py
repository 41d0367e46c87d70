"""The one object that all rule files share: the resolved config, and what rules ask of it.

Most methods return a function of a job's wildcards, as Snakemake's directives take them.
"""

import re
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any

from snakemake.exceptions import WorkflowError
from snakemake.io import ancient, expand, report
from snakemake.logging import logger

from ebfcore.flow import ending, receipts
from ebfcore.flow.configuration import resolve_config
from ebfcore.flow.deliveries import Delivery, delivered_files, superseded_files
from ebfcore.flow.demands import (
    Size,
    demand,
    for_tiles,
    longest_minutes,
    on_attempt,
    reading_demand,
)
from ebfcore.flow.derived import all_sizes, is_pooled
from ebfcore.flow.digests import text_hash
from ebfcore.flow.fingerprints import PACKAGE, fingerprint_of
from ebfcore.flow.given_files import all_files, check_no_braces
from ebfcore.flow.tiling import with_tiles
from ebfcore.runs import layout
from ebfcore.settings.analysis import Analysis, as_size
from ebfcore.settings.config import Task

OfJob = Callable[[Any], Any]
Condition = Callable[[Analysis], bool]


def _with_demo_files(analysis: Analysis, folder: Path) -> Analysis:
    """The analysis, with the paths of the demo's data in its `folder` if it is simulated."""
    if not analysis.simulated:
        return analysis
    files = {key: str(folder / "simulated" / f"{key}.csv") for key in ("observations", "sites")}
    return analysis.changed(**files)


class Plan:
    """The config, the paths of the results, and helpers for the directives of rules.

    `analysis` and the folders below it are patterns with the wildcard `{analysis}`.

    Parameters
    ----------
    config, rules
        Snakemake's objects of those names.
    root
        The folder of this workflow's Snakefile.
    is_module
        Whether that is part of another workflow, whose rules may write the user's files.
    """

    def __init__(self, config: Mapping[str, Any], root: Path, rules: Any, is_module: bool) -> None:
        self.config = resolve_config(config, root)
        self.root = root
        self.rules = rules
        self.assets = root / "workflow/assets"
        self.env = str(root / "envs/environment.yaml")
        self.results = Path(self.config.results_dir)
        given = {name: with_tiles(analysis) for name, analysis in self.config.analyses.items()}
        self.analyses = {
            name: _with_demo_files(analysis, self.results / name)
            for name, analysis in (self.config.studies | given).items()
        }
        check_no_braces([self.results, self.config.data_dir])
        for analysis in self.config.analyses.values():
            check_no_braces(all_files(analysis))
        self.analysis = self.results / "{analysis}"
        self.work = self.analysis / "work"
        self.logs = self.analysis / "logs"
        self.fits = self.analysis / layout.FITS
        self.tables = self.analysis / layout.TABLES
        self.figures = self.analysis / "figures"
        self._deliveries: list[Delivery] = []
        self._is_module = is_module
        self._task = cache(self._task_and_values)
        self._fingerprint = cache(self._fingerprint_of)

    def of_model(self, *models: str, when: Condition = lambda _: True) -> str:
        """A wildcard constraint for the analyses of these models, `when` a condition holds."""
        names = [name for name, one in self.analyses.items() if one.model in models and when(one)]
        return "|".join(map(re.escape, names)) or "(?!)"

    def any_period(self) -> str:
        """A wildcard constraint for the names of the periods of all analyses."""
        names = {name for analysis in self.analyses.values() for name in analysis.periods}
        return "|".join(map(re.escape, sorted(names)))

    def _task_and_values(self, name: str | None, period: str | None) -> tuple[str, dict[str, str]]:
        """The `Task` of the jobs of one analysis and period, as JSON and flattened."""
        settings = self.analyses[name] if name else Analysis()
        years = settings.periods.get(period or "")
        task = Task(
            seed=self.config.seed, settings=settings, table1=self.config.table1, years=years
        )
        return task.model_dump_json(), task.flattened()

    def task(self, wildcards: Any, input: Any) -> dict[str, str]:
        """Every rule's parameter `task`, from which `jobs.running` makes its settings.

        Snakemake does not compare a parameter whose function takes `input`. That is as it should
        be, since the job's trigger compares only those settings that the job reads.
        """
        as_json = self._task(wildcards.get("analysis"), wildcards.get("period"))[0]
        return {"json": as_json, "results": str(self.results)}

    def _fingerprint_of(self, script: str, *modules: str) -> str:
        """A hash of the code of the script of that name, and of any further `modules`."""
        [path] = (self.root / "scripts").rglob(f"{script}.py")
        return fingerprint_of(path, PACKAGE, *modules)

    def trigger(
        self, rule: str, script: str = "", module: Callable[[Analysis], str] | None = None
    ) -> OfJob:
        """Every rule's input `trigger`, which reruns a job whose receipt no longer holds.

        Parameters
        ----------
        rule
            The name of the rule itself.
        script
            The name of its script, without .py, if that is not the rule's.
        module
            Gives the name of a module that the script loads without importing it.
        """

        def path(wildcards: Any) -> str:
            """Write the trigger of the job with these wildcards, and return its path."""
            defined = getattr(self.rules, rule)
            name = wildcards.get("analysis")
            inputs = [
                item(wildcards) if callable(item) else item
                for item in defined.input
                if item is not defined.input.trigger
            ]
            modules = [module(self.analyses[name])] if module else []
            code = self._fingerprint(script or rule, *modules)
            recipe = text_hash((rule, sorted(wildcards.items()), code, _as_text(inputs)))
            receipt = receipts.receipt_path(str(defined.log[0]).format(**wildcards), self.results)
            settings = self._task(name, wildcards.get("period"))[1]
            return str(receipts.trigger(receipt, recipe, settings))

        return path

    def given(self, files: Callable[[Analysis], list[Path]]) -> OfJob:
        """The user's files that a function from `given_files` finds in a job's settings.

        Their content decides whether a job is rerun. Their dates count only if a rule may write
        them.
        """

        def marked(path: Path) -> Any:
            """A path as an input, which is `ancient` if its date is not to count."""
            is_generated = self._is_module or path.is_relative_to(self.results) or not path.exists()
            return str(path) if is_generated else ancient(str(path))

        return lambda wildcards: list(map(marked, files(self.analyses[wildcards.analysis])))

    def every(
        self,
        *patterns: Any,
        when: Condition | None = None,
        sizes: Callable[[Analysis], Sequence[int | str]] = all_sizes,
        **fixed: Any,
    ) -> OfJob:
        """The files of these patterns, for each period, fold and L that a job leaves open.

        Parameters
        ----------
        when
            There are no files unless this holds for the job's settings.
        sizes
            Gives the values of L. A job for another L has no files.
        **fixed
            Other values for wildcards, or functions of the settings that return them.
        """

        def files(wildcards: Any) -> list[str]:
            bound = dict(wildcards.items())
            analysis = self.analyses[bound["analysis"]]
            if when and not when(analysis):
                return []
            if "L" in bound and as_size(bound["L"]) not in sizes(analysis):
                return []
            values = {
                "period": list(analysis.periods),
                "fold": layout.fold_names(analysis.folds),
                "L": sizes(analysis),
            } | bound
            values |= {key: v(analysis) if callable(v) else v for key, v in fixed.items()}
            return list(dict.fromkeys(expand(patterns, **values)))

        return files

    def one(self, pattern: Any, **fixed: Any) -> OfJob:
        """The single file of a pattern. `fixed` gives values for wildcards, as in `every`."""
        return lambda wildcards: self.every(pattern, **fixed)(wildcards)[0]

    def _size(self, wildcards: Any) -> Size:
        """The size of a job's data, which is zero until they have been read."""
        if not (name := wildcards.get("analysis")):
            return Size(0, 0, 0, 0)
        record = self.results / name / "work/size.json"
        return Size.of(record, self.analyses[name], wildcards.get("L"))

    def threads(self, wildcards: Any) -> int:
        """The directive `threads` of a rule whose work is cut into parts."""
        return self._size(wildcards).threads

    def needs(
        self, work: str, if_pooled: str | None = None, all_tiles: bool = False
    ) -> dict[str, Any]:
        """A rule's `resources`, for a kind of work in `demand`, "reading" or "reading days".

        `if_pooled` is the kind that it does instead where return levels need no chains. With
        `all_tiles`, the job has every site of a tiled grid.
        """

        def amounts(wildcards: Any, attempt: int) -> dict[str, int]:
            """The `mem_mb` and `runtime` of this attempt at a job."""
            n_tiles = self.analyses[wildcards.analysis].n_tiles if all_tiles else 0
            if work.startswith("reading"):
                first = reading_demand(all_files(self.analyses[wildcards.analysis]))
                if work == "reading days":
                    first["mem_mb"] += demand("days", self._size(wildcards))["mem_mb"]
                return on_attempt(for_tiles(first, n_tiles), attempt)
            kind = if_pooled if if_pooled and is_pooled(self.analyses[wildcards.analysis]) else work
            size = self._size(wildcards)
            return on_attempt(
                for_tiles(demand(kind, size), n_tiles), attempt, longest_minutes(kind, size)
            )

        return {
            "mem_mb": lambda wildcards, attempt: amounts(wildcards, attempt)["mem_mb"],
            "runtime": lambda wildcards, attempt: amounts(wildcards, attempt)["runtime"],
        }

    def captioned(self, path: Any, caption: str, category: str = "{analysis}") -> Any:
        """An output for Snakemake's own report, with the caption of that name."""
        source = self.root / "workflow/report/captions" / f"{caption}.rst"
        return report(path, caption=str(source), category=category)

    def figure(self, stem: Path, caption: str = "", category: str = "{analysis}") -> list[Any]:
        """A figure's PNG and PDF. By default the caption has the figure's name."""
        return [self.captioned(f"{stem}.png", caption or stem.name, category), f"{stem}.pdf"]

    def published(self, study: str, *tables: str) -> list[Path]:
        """The paths of these tables of a published data set."""
        return [Path(self.config.data_dir, study, f"{name}.csv") for name in tables]

    def to_fetch(self, *studies: str) -> str:
        """A constraint for the absent data sets. Even --forceall leaves the others alone."""
        tables = ("observations", "sites", "cmaq", "census", "census_5m")
        absent = [s for s in studies if not any(map(Path.exists, self.published(s, *tables)))]
        return "|".join(absent) or "(?!)"

    def deliver(self, model: str, *rules: Any, when: Condition | None = None, **fixed: Any) -> None:
        """Make these rules' outputs part of the results of the analyses of a model.

        Tables go into the workbook, and figures into the report. `when` and `fixed` select the
        files, as in `every`.
        """
        wildcards = {key: value for key, value in fixed.items() if key != "period"}
        internal = (self.work, self.fits)
        for rule in rules:
            outputs = [str(path) for path in rule.output if Path(path).parent not in internal]
            files = self.every(*outputs, when=when, **fixed)
            self._deliveries.append(Delivery(model, str(rule.log[0]), outputs, wildcards, files))

    def _delivered(self, name: str) -> list[str]:
        """The paths of all the results of the analysis of that name."""
        return delivered_files(self._deliveries, name, self.analyses[name])

    def superseded(self, wildcards: Any, input: Any) -> list[str]:
        """A parameter with the `superseded_files` of a job's analysis.

        It takes `input` so that Snakemake does not compare it between runs.
        """
        name = wildcards.analysis
        return superseded_files(self._deliveries, name, self.analyses[name], self.results)

    def delivered(self, folder: str, suffix: str = "") -> OfJob:
        """The delivered files of a job's analysis in one of its folders, with this suffix."""
        return lambda wildcards: [
            path
            for path in self._delivered(wildcards.analysis)
            if Path(path).parent == self.results / wildcards.analysis / folder
            and path.endswith(suffix)
        ]

    def outputs(self, name: str) -> list[str]:
        """The last files of an analysis, which bring in all the others.

        Call it from an input function, since the run then ends by naming that report.
        """
        folder = self.results / name
        ending.expect(page := folder / layout.REPORT)
        if name in self.config.analyses and page.exists():
            # Snakemake takes old results as up to date if their input is gone.
            for path in all_files(self.config.analyses[name]):
                if not path.exists():
                    logger.warning(
                        f"Warning ({name}): cannot find {path}, so earlier results stand."
                    )
        last = [page, folder / layout.PROVENANCE, folder / layout.TABLES / "tables.xlsx"]
        if self.analyses[name].model == "ebf":
            last.append(folder / layout.RECORD)
        return [*map(str, last), *self._delivered(name)]

    def study(self, name: str, *further: str) -> OfJob:
        """The outputs of a published study, with `further` files of its folder."""

        def files(wildcards: Any) -> list[Any]:
            if name in self.config.analyses:
                raise WorkflowError(
                    f"Your analysis `{name}` would share its results folder with the published "
                    f"study. Rename it, or change the study's settings under `studies: {name}:`."
                )
            return [*self.outputs(name), *(self.results / name / file for file in further)]

        return files


def _as_text(files: Any) -> Any:
    """A path, or nested lists of paths, as plain text."""
    return str(files) if isinstance(files, str | Path) else list(map(_as_text, files))
