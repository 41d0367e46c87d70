"""Subjects: groups of rules that have the same settings, and are rerun together.

Snakemake goes by dates, and by records in `.snakemake/` that may be deleted. So each subject has a
*key*: a file in `work/keys/` with its settings and the hashes of its code and of the user's files.
Its rules take that file as an input. After any change they ask for a key that does not exist, and
the job that writes it first sets the outdated results aside.
"""

import hashlib
import json
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from ebfcore.runtime.provenance import file_hash
from ebfcore.settings.analysis import Analysis

STATE = Path(".snakemake/ebf")
KEYS = "work/keys"
# Among a subject's settings, this stands for the code that draws and words the results.
PRESENTATION = "presentation"
_PACKAGE = Path(__file__).parents[1]
PRESENTING = (
    "plots/",
    "report/",
    *(f"pipeline/{name}" for name in ("exports", "figures", "findings", "finished", "report")),
)
# Within a file system's tick, a second change would leave a file's times as they were.
_SETTLED_NANOSECONDS = 2 * 10**9


def text_hash(content: object) -> str:
    """A short hash of anything whose `repr` is the same in every process."""
    return hashlib.sha256(repr(content).encode()).hexdigest()[:16]


def remembered(memo: Path, compute: Callable[[], Any]) -> Any:
    """The JSON value in the file `memo`; or else `compute()`, kept there if it can be written."""
    with suppress(OSError, ValueError):
        return json.loads(memo.read_bytes())[0]
    value = compute()
    with suppress(OSError):
        memo.parent.mkdir(parents=True, exist_ok=True)
        # In a list, a value that was cut off cannot be read as another.
        memo.write_text(json.dumps([value]), encoding="utf-8")
    return value


def content_hash(path: str | Path) -> str:
    """The SHA-256 of a file or folder, as from `file_hash`; empty if it cannot be read.

    It is read again only if its size, inode, or time of change or modification is another. Unlike
    the last of these, the time of change cannot be set back by `mv`, `cp -p` or unzip.
    """
    path = Path(path)
    try:
        parts = [path, *sorted(path.rglob("*"))] if path.is_dir() else [path]
        stats = [part.stat() for part in parts]
        if time.time_ns() - max(stat.st_ctime_ns for stat in stats) < _SETTLED_NANOSECONDS:
            return file_hash(path)
        state = [(stat.st_size, stat.st_ino, stat.st_ctime_ns, stat.st_mtime_ns) for stat in stats]
        memo = STATE / "hashes" / text_hash((str(path.absolute()), state))
        return str(remembered(memo, lambda: file_hash(path)))
    except OSError:
        return ""


@cache
def code_hash(root: Path, with_presentation: bool) -> str:
    """A hash of the package, and of the rules, scripts and assets in the folder `root`."""
    digest = hashlib.sha256()
    files = [
        path
        for path in sorted(_PACKAGE.rglob("*.py"))
        if with_presentation or not path.relative_to(_PACKAGE).as_posix().startswith(PRESENTING)
    ]
    patterns = ["scripts/**/*.py", "workflow/rules/**/*.smk", "workflow/assets/*"]
    for pattern in patterns + ["workflow/report/**/*.*"] * with_presentation:
        files += sorted(root.glob(pattern))
    for path in files:
        digest.update(path.read_bytes())
    return digest.hexdigest()


class When(NamedTuple):
    """Settings or subjects that count only for analyses of which a condition holds."""

    holds: Callable[[Analysis], Any]
    needs: "list[Need]"


@dataclass(frozen=True, eq=False)
class Subject:
    """A group of rules, from `Plan.subject`. Each has `key` as an input and `settings` in `params`.

    Attributes
    ----------
    needs
        The names of its settings, such as `gev.trend`, and the subjects whose results it takes.
    analyses
        The names of the analyses that have it.
    """

    name: str
    needs: "list[Need]"
    analyses: list[str]
    plan: Any

    def setting_names(self, analysis: Analysis) -> set[str]:
        """Its own, and those of all the subjects before it."""

        def names(needs: list[Need]) -> Iterator[str]:
            for need in needs:
                if isinstance(need, str):
                    yield need
                elif isinstance(need, Subject) or need.holds(analysis):
                    yield from names(need.needs)

        return set(names(self.needs))

    def settings(self, wildcards: Mapping[str, str]) -> str:
        """The values of those settings for a job, as JSON. The job sees no others."""
        return json.dumps(self.plan.key(self, self._analysis(wildcards)).settings)

    def key(self, wildcards: Mapping[str, str]) -> Any:
        """The path of a job's key."""
        return self.plan.key_input(self, self._analysis(wildcards))

    def _analysis(self, wildcards: Mapping[str, str]) -> str:
        """Rules that write to `paper/` have no such wildcard, and serve one analysis."""
        return wildcards.get("analysis") or self.analyses[0]


Need = str | Subject | When


class Key(NamedTuple):
    """What a subject's results come from: `settings`, a hash of `code`, and the user's `files`."""

    settings: dict[str, Any]
    code: str
    files: list[str]

    def text(self, hash_of: Callable[[str], str] = content_hash) -> str:
        """The content of its file."""
        hashes = {path: hash_of(path) for path in self.files}
        return json.dumps({"settings": self.settings, "code": self.code, "files": hashes}, indent=1)
