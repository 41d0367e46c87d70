"""The one object that all rule files share: the resolved config, and what rules ask of it.

Most methods return a function of a job's wildcards, as Snakemake's directives take them.
"""

import itertools
import os
import re
from collections.abc import Callable, Mapping
from functools import reduce
from pathlib import Path
from typing import Any

from snakemake.exceptions import WorkflowError
from snakemake.io import expand, report
from snakemake.logging import logger

from ebfcore.errors import InputError
from ebfcore.flow import ending, given_files
from ebfcore.flow.configuration import resolve_config
from ebfcore.flow.demands import Size, demand, longest_minutes, on_attempt, reading_demand
from ebfcore.flow.derived import Analysis, is_pooled
from ebfcore.flow.fingerprints import PACKAGE, fingerprint_of

OfJob = Callable[[Any], Any]
Condition = Callable[[Analysis], Any]


class Plan:
    """`root` is the Snakefile's folder, and `rules` Snakemake's object of that name.

    `analysis` and the folders below it are patterns with the wildcard `{analysis}`.
    """

    def __init__(self, config: Mapping[str, Any], root: Path, rules: Any) -> None:
        try:
            self.settings = resolve_config(config, root)
        except InputError as error:
            raise WorkflowError(str(error)) from None
        self.root, self.rules, self.seed = root, rules, self.settings["seed"]
        self.analyses = self.settings["studies"] | self.settings["analyses"]
        self.assets, self.env = root / "workflow/assets", str(root / "envs/environment.yaml")
        self.results = Path(self.settings["results_dir"])
        given_files.check_no_braces([self.results, self.settings["data_dir"]])
        for name, analysis in self.settings["analyses"].items():
            given_files.check_no_braces(given_files.all_files(analysis, self.results / name))
        self.analysis = own = self.results / "{analysis}"
        self.work, self.fits, self.logs = own / "work", own / "fits", own / "logs"
        self.tables, self.figures = own / "tables", own / "figures"
        self._delivered: list[tuple[str, str, Condition | None, dict[str, Any]]] = []

    def of_model(self, *models: str) -> str:
        """A wildcard constraint for the analyses of these models."""
        names = [n for n, own in self.analyses.items() if own["model"] in models]
        return "|".join(map(re.escape, names)) or "(?!)"

    def derive(self, function: Callable[[Analysis], Any]) -> OfJob:
        """A function of the settings of a job's analysis."""
        return lambda wildcards: function(self.analyses[wildcards.analysis])

    def setting(self, *keys: str) -> OfJob:
        """One setting, so that a rule reruns only when its own settings change."""
        return self.derive(lambda analysis: reduce(dict.__getitem__, keys, analysis))

    def period_years(self, wildcards: Any) -> list[int] | None:
        """The first and last year of a job's period; None for all years."""
        return self.analyses[wildcards.analysis]["periods"][wildcards.period]

    def given(self, key: str) -> OfJob:
        """The user's files that a setting names."""
        return lambda w: given_files.named_by(
            key, self.analyses[w.analysis], self.results / w.analysis
        )

    def all_given(self, wildcards: Any) -> list[Any]:
        """Every file of the user's that a job's analysis reads."""
        name = wildcards.analysis
        return given_files.all_files(self.analyses[name], self.results / name)

    def every(
        self, *patterns: Any, when: Condition | None = None, sizes: str = "L", **fixed: Any
    ) -> OfJob:
        """Files for each period, fold and L that a job's wildcards leave open.

        `fixed` gives wildcards other values, or functions of the settings that return them. `sizes`
        names the setting that lists L. There are no files unless `when` holds for the settings.
        """

        def files(wildcards: Any) -> list[str]:
            analysis, own = self.analyses[wildcards.analysis], dict(wildcards.items())
            if (when and not when(analysis)) or (
                "L" in own and int(own["L"]) not in analysis[sizes]
            ):
                return []
            folds = [f"fold{number + 1}" for number in range(analysis["folds"])]
            values = {
                "period": list(analysis["periods"]),
                "fold": folds,
                "L": analysis[sizes],
            } | own
            values |= {key: v(analysis) if callable(v) else v for key, v in fixed.items()}
            return list(dict.fromkeys(expand(patterns, **values)))

        return files

    def one(self, pattern: Any, **fixed: Any) -> OfJob:
        """As `every`, where that is a single file."""
        return lambda wildcards: self.every(pattern, **fixed)(wildcards)[0]

    def _size(self, wildcards: Any) -> Size:
        if not (name := wildcards.get("analysis")):
            return Size(0, 0, 0, 0)
        record = self.results / name / "work/size.json"
        return Size.of(record, self.analyses[name], wildcards.get("L"))

    def threads(self, wildcards: Any) -> int:
        """For the rules whose work is cut into parts."""
        return self._size(wildcards).threads

    def needs(self, work: str, if_pooled: str | None = None) -> dict[str, Any]:
        """A rule's `resources`, for one of the kinds of work in `demand` or for "reading".

        `if_pooled` is the kind that it does instead where return levels need no chains.
        """

        def amounts(wildcards: Any, attempt: int) -> dict[str, int]:
            if work == "reading":
                return on_attempt(reading_demand(self.all_given(wildcards)), attempt)
            kind = if_pooled if if_pooled and self.derive(is_pooled)(wildcards) else work
            size = self._size(wildcards)
            return on_attempt(demand(kind, size), attempt, longest_minutes(kind, size))

        return {
            "mem_mb": lambda wildcards, attempt: amounts(wildcards, attempt)["mem_mb"],
            "runtime": lambda wildcards, attempt: amounts(wildcards, attempt)["runtime"],
        }

    def fingerprint(self, script: str, *modules: str) -> str:
        """A hash of a script in `scripts/`, of what it imports, and of any further `modules`."""
        return fingerprint_of(self.root / "scripts" / f"{script}.py", PACKAGE, *modules)

    def captioned(self, path: Any, caption: str, category: str = "{analysis}") -> Any:
        """An output for Snakemake's own report."""
        source = self.root / "workflow/report/captions" / f"{caption}.rst"
        return report(path, caption=str(source), category=category)

    def figure(self, stem: Path, caption: str = "", category: str = "{analysis}") -> list[Any]:
        """A figure's PNG and PDF. By default the caption has the figure's name."""
        return [self.captioned(f"{stem}.png", caption or stem.name, category), f"{stem}.pdf"]

    def published(self, study: str, *tables: str) -> list[Path]:
        """Tables of a published data set."""
        return [Path(self.settings["data_dir"], study, f"{name}.csv") for name in tables]

    def to_fetch(self, *studies: str) -> str:
        """A constraint for the absent data sets. Even --forceall leaves the others alone."""
        names = ("observations", "sites", "cmaq", "census", "census_5m")
        absent = [own for own in studies if not any(map(Path.exists, self.published(own, *names)))]
        return "|".join(absent) or "(?!)"

    def deliver(self, model: str, *rules: Any, when: Condition | None = None, **fixed: Any) -> None:
        """Have a model's workbook and report take in these rules' tables and figures.

        `when` and `fixed` are as for `every`.
        """
        self._delivered += [(model, path, when, fixed) for rule in rules for path in rule.output]

    def delivered(self, folder: Path, suffix: str) -> OfJob:
        """The files of one kind that `deliver` has named for a job's analysis."""
        return lambda wildcards: [
            path
            for model, pattern, when, fixed in self._delivered
            if model == self.analyses[wildcards.analysis]["model"]
            and (Path(pattern).parent, Path(pattern).suffix) == (folder, suffix)
            for path in self.every(pattern, when=when, **fixed)(wildcards)
        ]

    def outputs(self, name: str) -> list[str]:
        """The last files of an analysis, which bring in all the others.

        Call it from an input function, since the run then ends by naming that report.
        """
        ending.expect(page := self.results / name / "report.html")
        if name in self.settings["analyses"] and page.exists():
            # Snakemake takes old results as up to date if their input is gone.
            files = given_files.all_files(self.analyses[name], self.results / name)
            for path in itertools.filterfalse(os.path.exists, files):
                logger.warning(f"Warning ({name}): cannot find {path}, so earlier results stand.")
        patterns = [self.analysis / own for own in ("report.html", "provenance.json")]
        patterns += self.rules.write_workbook.output
        if self.analyses[name]["model"] == "ebf":
            patterns += self.rules.export_basis.output
            patterns += self.rules.export_levels.output if self.analyses[name]["levels"] else []
        patterns += self.rules.simulate_events.output if self.analyses[name]["events"] else []
        return expand(patterns, analysis=name, period=list(self.analyses[name]["periods"]))

    def study(self, name: str, *further: str) -> OfJob:
        """The outputs of a published study, with `further` files of its folder."""

        def files(wildcards: Any) -> list[Any]:
            if name in self.settings["analyses"]:
                raise WorkflowError(
                    f"Your analysis `{name}` would share its results folder with the published "
                    f"study. Rename it, or change the study's settings under `studies: {name}:`."
                )
            return [*self.outputs(name), *(self.results / name / own for own in further)]

        return files
