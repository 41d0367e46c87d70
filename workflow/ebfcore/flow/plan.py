"""The one object that all rule files share: the resolved config, and what rules ask of it.

Most methods return a function of a job's wildcards, as Snakemake's directives take them.
"""

import json
import re
from collections.abc import Callable, Mapping, Sequence
from functools import cache, partial
from pathlib import Path
from typing import Any

from snakemake.exceptions import WorkflowError
from snakemake.io import ancient, expand, report

from ebfcore.flow import demands
from ebfcore.flow.configuration import resolve_config
from ebfcore.flow.given_files import FILE_SETTINGS, check_no_braces, given_files, with_tiles
from ebfcore.flow.subjects import (
    KEYS,
    PRESENTATION,
    STATE,
    Key,
    Need,
    Subject,
    code_hash,
    content_hash,
    text_hash,
)
from ebfcore.settings.analysis import Analysis

OfJob = Callable[[Any], Any]
Condition = Callable[[Analysis], Any]


def _with_demo_files(analysis: Analysis, folder: Path) -> Analysis:
    """The analysis, with the paths of the demo's data in its `folder` if it is simulated."""
    if not analysis.simulated:
        return analysis
    files = {key: str(folder / "simulated" / f"{key}.csv") for key in ("observations", "sites")}
    return analysis.changed(**files)


class Plan:
    """The config, the paths of the results, and helpers for the directives of rules.

    `analysis` and the folders below it are patterns with the wildcard `{analysis}`. `root` is the
    folder of this workflow's Snakefile, and the others are Snakemake's objects of those names.
    """

    def __init__(self, config: Mapping[str, Any], root: Path, workflow: Any) -> None:
        self._workflow = workflow
        # The rules of another workflow may write the user's files, and it has keys of its own.
        self._is_module = Path(workflow.basedir).resolve() != root
        self.config = resolve_config(config, root, self._is_module)
        self.root = root
        self.assets = root / "workflow/assets"
        self.env = str(root / "envs/environment.yaml")
        self.results = Path(self.config.results_dir)
        given = {name: with_tiles(analysis) for name, analysis in self.config.analyses.items()}
        self.analyses = {
            name: _with_demo_files(analysis, self.results / name)
            for name, analysis in (self.config.studies | given).items()
        } | {"paper": Analysis()}
        self._files = cache(lambda name, setting: given_files(self.analyses[name], setting))
        self._content_hash = cache(content_hash)
        self.key, self._key_path = cache(self._key), cache(self._path_of_key)
        self._subjects: list[Subject] = []
        check_no_braces([self.results, self.config.data_dir])
        for name in given:
            check_no_braces(self.all_files(name))
        self.analysis = self.results / "{analysis}"
        self.work = self.analysis / "work"
        self.logs = self.analysis / "logs"
        self.fits = self.analysis / "fits"
        self.tables = self.analysis / "tables"
        self.figures = self.analysis / "figures"
        self.maps = self.analysis / "maps"

    def _named(self, models: Sequence[str], when: Condition = lambda _: True) -> list[str]:
        analyses = {name: one for name, one in self.analyses.items() if name != "paper"}
        return [name for name, one in analyses.items() if one.model in models and when(one)]

    def of_model(self, *models: str, when: Condition = lambda _: True) -> str:
        """A wildcard constraint for the analyses of these models, `when` a condition holds."""
        return "|".join(map(re.escape, self._named(models, when))) or "(?!)"

    def any_period(self) -> str:
        """A wildcard constraint for the names of the periods of all analyses."""
        names = {name for analysis in self.analyses.values() for name in analysis.periods}
        return "|".join(map(re.escape, sorted(names)))

    def subject(
        self, name: str, *needs: Need, models: Sequence[str] = ("ebf",), only: str = ""
    ) -> Subject:
        """Declare a `Subject` of the analyses of these `models`, or `only` of the one so named."""
        found = Subject(name, list(needs), [only] if only else self._named(models), self)
        self._subjects.append(found)
        return found

    def _key(self, subject: Subject, name: str) -> Key:
        analysis = self.analyses[name]
        names = subject.setting_names(analysis)
        chosen: dict[str, Any] = {}
        for block, _, inner in (one.partition(".") for one in sorted(names)):
            if inner and block not in names:
                chosen.setdefault(block, set()).add(inner)
            else:
                chosen[block] = True
        settings = self.config.model_dump(mode="json", include={"seed", "table1"} & names)
        settings |= analysis.model_dump(mode="json", include=chosen)
        files = [
            str(path)
            for role, setting in FILE_SETTINGS.items()
            if {setting, setting.partition(".")[0]} & names
            for path in self._files(name, role)
            # What the workflow itself writes follows from the settings and the code.
            if not ((analysis.simulated or analysis.is_study) and path.is_relative_to(self.results))
        ]
        if analysis.is_study and analysis.model == "binary":
            files += map(str, self.published("plants", "census", "census_5m"))
        return Key(settings, code_hash(self.root, PRESENTATION in names), files)

    def _path_of_key(self, subject: Subject, name: str) -> tuple[Path, bool]:
        """The path of a subject's key in the analysis of that name, and whether that is current."""
        folder = self.results / name / KEYS
        written = sorted(folder.glob(f"{subject.name}-*"))
        # A job on a cluster reads the Snakefile again, and takes the keys as they were written.
        if written and not self._workflow.is_main_process:
            return written[0], True
        text = self.key(subject, name).text(self._content_hash)
        # A key's name may date from before the files were downloaded, so its content decides.
        if written and written[0].read_text("utf-8") == text:
            return written[0], True
        return folder / f"{subject.name}-{text_hash(text)}", False

    def key_input(self, subject: Subject, name: str) -> Any:
        """A key as an input. The date of a current one does not count, since a copy changes it."""
        path, is_current = self._key_path(subject, name)
        if not is_current and name in self.config.analyses and not self._is_module:
            analysis = self.config.analyses[name]
            files = [file for role in FILE_SETTINGS for file in given_files(analysis, role)]
            if missing := [str(file) for file in files if not file.exists()]:
                # Snakemake would take the old results as up to date.
                raise WorkflowError(
                    f"Error: cannot find {', '.join(missing[:4])}. Paths start from {Path.cwd()}."
                )
        return ancient(str(path)) if is_current else str(path)

    def _keys(self, name: str, current: bool) -> dict[Subject, str]:
        """The paths of an analysis's keys that are `current`, or that are not."""
        found = {one: self._key_path(one, name) for one in self._subjects if name in one.analyses}
        return {one: str(path) for one, (path, holds) in found.items() if holds == current}

    def new_keys(self, name: str) -> list[str]:
        """The paths of the keys that the analysis of that name lacks."""
        return list(self._keys(name, current=False).values())

    def renewal(self, name: str) -> list[Any]:
        """The inputs of the job that writes the `new_keys`: a file with its orders, and the user's.

        Being new, the first also starts that job when only one existing file is asked for.
        """
        current, new = self._keys(name, current=True), self._keys(name, current=False)
        outputs: dict[Subject, list[str]] = {one: [] for one in self._subjects}
        for rule in self._workflow.rules:
            subject = getattr(rule.params.get("settings"), "__self__", None)
            patterns = [str(path).replace("{analysis}", name) for path in rule.output]
            if subject in outputs and (
                "analysis" in rule.wildcard_names or name in subject.analyses
            ):
                outputs[subject] += patterns
        given = {path for one in new for path in self.key(one, name).files}
        # The user's files stay, wherever they are.
        folder = self.results / name
        resolved = (Path(path).resolve() for path in given)
        inside = [path for path in resolved if path.is_relative_to(folder.resolve())]
        orders = {
            "keys": {path: self.key(one, name) for one, path in new.items()},
            "outputs": [pattern for patterns in outputs.values() for pattern in patterns],
            "kept": [
                *current.values(),
                *(pattern for one in current for pattern in outputs[one]),
                *(str(folder / path.relative_to(folder.resolve())) for path in inside),
            ],
        }
        path = STATE / "renewals" / text_hash(str(folder)) / "orders.json"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps(orders), encoding="utf-8")
        return [str(path), *map(self._as_input, map(Path, sorted(given)))]

    def _as_input(self, path: Path) -> Any:
        """A user's file. The keys have its content, so its date counts only if generated."""
        is_generated = self._is_module or path.is_relative_to(self.results) or not path.exists()
        return str(path) if is_generated else ancient(str(path))

    def all_files(self, name: str) -> list[Path]:
        """Every file of the user's that the analysis of that name reads."""
        return [path for role in FILE_SETTINGS for path in self._files(name, role)]

    def given(self, *roles: str) -> dict[str, OfJob]:
        """Named inputs with the user's files in these roles, from `FILE_SETTINGS`."""

        def files(role: str, wildcards: Any) -> list[Any]:
            return list(map(self._as_input, self._files(wildcards.analysis, role)))

        return {role: partial(files, role) for role in roles}

    def every(self, *patterns: Any, when: Condition | None = None, **fixed: Any) -> OfJob:
        """The files of these patterns, for each period, fold and L that a job leaves open.

        Parameters
        ----------
        patterns
            Paths with wildcards, lists of them, or other functions from this method.
        when
            There are no files unless this holds for the job's settings.
        **fixed
            Other values for wildcards, or functions of the settings that return them.
        """

        def files(wildcards: Any) -> list[str]:
            analysis = self.analyses[wildcards["analysis"]]
            if when and not when(analysis):
                return []
            values: dict[str, Any] = {"period": list(analysis.periods), "fold": analysis.fold_names}
            values |= {"L": analysis.sizes, **wildcards}
            values |= {key: v(analysis) if callable(v) else v for key, v in fixed.items()}
            found: list[str] = []
            for item in patterns:
                if isinstance(item, list):
                    found += self.every(*item)(values)
                else:
                    found += item(values) if callable(item) else expand(str(item), **values)
            return list(dict.fromkeys(found))

        return files

    def _size(self, wildcards: Any) -> demands.Size:
        """The size of a job's data, which is zero until they have been read."""
        name = wildcards.get("analysis", "paper")
        record = self.results / name / "work/size.json"
        return demands.Size.of(record, self.analyses[name], wildcards.get("L"))

    def threads(self, wildcards: Any) -> int:
        """The directive `threads` of a rule whose work is cut into parts."""
        return self._size(wildcards).threads

    def needs(
        self, work: str, if_pooled: str | None = None, all_tiles: bool = False
    ) -> dict[str, Any]:
        """A rule's `resources`, for a kind of work that `demands.demand` knows.

        `if_pooled` is the kind that it does instead where return levels need no chains. With
        `all_tiles`, the job has every site of a tiled grid.
        """

        def amount(resource: str, wildcards: Any, attempt: int) -> int:
            analysis = self.analyses[name := wildcards.get("analysis", "paper")]
            kind = if_pooled if if_pooled and not analysis.has_bayesian_levels else work
            files = self.all_files(name) if work.startswith("reading") else []
            n_tiles = analysis.n_tiles if all_tiles else 0
            return demands.demand(kind, self._size(wildcards), files, n_tiles, attempt)[resource]

        return {resource: partial(amount, resource) for resource in ("mem_mb", "runtime")}

    def captioned(self, path: Any, caption: str, category: str = "{analysis}") -> Any:
        """An output for Snakemake's own report, with the caption of that name."""
        source = self.root / "workflow/report/captions" / f"{caption}.rst"
        return report(path, caption=str(source), category=category)

    def figure(self, stem: Path, caption: str = "", category: str = "{analysis}") -> list[Any]:
        """A figure's PNG and PDF. By default the caption has the figure's name, less its period."""
        caption = caption or stem.name.removesuffix("_{period}")
        return [self.captioned(f"{stem}.png", caption, category), f"{stem}.pdf"]

    def published(self, study: str, *tables: str) -> list[Path]:
        """The paths of these tables of a published data set."""
        return [Path(self.config.data_dir, study, f"{name}.csv") for name in tables]

    def to_fetch(self, *studies: str) -> str:
        """A constraint for the absent data sets. Even --forceall leaves the others alone."""
        tables = ("observations", "sites", "cmaq", "census", "census_5m")
        absent = [s for s in studies if not any(map(Path.exists, self.published(s, *tables)))]
        return "|".join(absent) or "(?!)"
