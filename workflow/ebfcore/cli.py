"""The `ebf` command."""

import argparse
import io
import os
import re
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from ebfcore.errors import InputError
from ebfcore.io.options import ReadOptions
from ebfcore.related.interface import Model
from ebfcore.related.registry import MODEL_NAMES, model_named
from ebfcore.runtime import progress
from ebfcore.runtime.resources import snakefile, workflow_root

if TYPE_CHECKING:
    from ebfcore.io.reading import Reading

_SETS_CORES = re.compile(r"-[a-bd-ik-z]*[cj](\d*|all)$|--(cores|jobs|profile|executor)\b")
_SLURM_PROFILE = "config/profiles/slurm"
_READ_FLAGS: dict[str, dict] = {
    "columns": {"nargs": "+", "metavar": "ROLE=NAME", "help": "such as site=ID value=Q"},
    "layout": {"help": "wide, transposed or long"},
    "sheet": {"help": "of a workbook"},
    "encoding": {"help": "such as cp1251"},
    "decimal": {"help": ". or ,"},
    "date_format": {"help": "dmy, mdy, excel, or a pattern such as %%d/%%m/%%y"},
    "missing": {"nargs": "*", "metavar": "CODE", "help": "such as -999"},
    "exclude": {"nargs": "+", "metavar": "SITE", "help": "sites to leave out"},
    "real": {"nargs": "+", "metavar": "VALUE", "help": "values that only look like such codes"},
    "variable": {"help": "of a NetCDF file, or an element such as PRCP"},
    "where": {"nargs": "+", "action": "extend", "metavar": "COLUMN=VALUE", "help": "rows to keep"},
    "header": {"nargs": "+", "metavar": "NAME", "help": "of the columns, if the file has none"},
    "stamps": {"help": "start, or end if a time marks the end of its interval"},
    "crs": {"help": "of x and y, such as EPSG:2056"},
    "bbox": {"nargs": 4, "type": float, "metavar": ("W", "S", "E", "N")},
    "block": {"help": "year, water_year, a season, or months such as nov-apr"},
    "completeness": {"type": float, "help": "share of a block's values that must be there"},
    "tail": {"help": "upper, or lower for minima"},
}


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="ebf", description="Spatial extremes with empirical basis functions."
    )
    commands = parser.add_subparsers(dest="command", required=True)
    commands.add_parser("init", help="write a commented config that runs the demo").add_argument(
        "folder", type=Path, metavar="DIR"
    )
    commands.add_parser("run", help="run the workflow here; all arguments go to Snakemake")
    check = commands.add_parser("check", help="say how files are understood")
    check.add_argument(
        "observations", metavar="OBSERVATIONS", help="a file, a folder, or a quoted pattern"
    )
    check.add_argument("sites", metavar="SITES", nargs="?")
    check.add_argument("--model", choices=MODEL_NAMES, default="ebf")
    dumps = check.add_mutually_exclusive_group()
    dumps.add_argument("--dump", action="store_true", help="print only site,time,value")
    dumps.add_argument("--dump-sites", action="store_true", help="print only the coordinates")
    settings = check.add_argument_group("settings, as in the config")
    for name, details in _READ_FLAGS.items():
        settings.add_argument("--" + name.replace("_", "-"), **details)
    return parser


def _init(folder: Path) -> None:
    config = folder / "config.yaml"
    template = (workflow_root() / "config" / "config.yaml").read_bytes()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with config.open("xb") as file:
            file.write(template)
    except OSError as error:
        raise InputError(
            f"Cannot write {config}: {error.strerror}. Nothing was changed."
        ) from error
    print(f"Wrote {config}. In that folder, `ebf run` runs the demo.")


def _run(arguments: Sequence[str]) -> None:
    cores = [] if any(map(_SETS_CORES.match, arguments)) else ["--cores", "all"]
    if not Path(_SLURM_PROFILE).exists():
        bundled = str(workflow_root() / _SLURM_PROFILE)
        pattern = f"^(--profile=)?{_SLURM_PROFILE}/?$"
        arguments = [re.sub(pattern, lambda m: (m[1] or "") + bundled, word) for word in arguments]
    command = [sys.executable, "-m", "snakemake", *cores, "--snakefile", snakefile(), *arguments]
    os.execv(sys.executable, command)


def _describe(reading: "Reading", model: Model) -> None:
    print(*reading.notes, sep="\n")
    if reading.sites is None:
        times, n_sites = reading.maxima.index, reading.maxima.shape[1]
        span = "days" if model.daily else f"years from {times.min()} to {times.max()}"
        print(f"{n_sites:,} sites, {len(times)} {span}.")
        print("There are no coordinates. Add a file of sites to check that an analysis can run.")
        return
    overview = model.review(reading.dataset())
    print(overview.summary)
    for site, reason in overview.left_out.items():
        print(f"Left out: site {site} {reason}.")
    for warning in overview.warnings:
        print(f"Warning: {warning}")


def _conditions(pairs: Sequence[str]) -> dict[str, list[str]]:
    """A column that is named more than once may have any of its values."""
    where: dict[str, list[str]] = {}
    for pair in pairs:
        column, equals, value = pair.partition("=")
        if not equals:
            raise InputError(f"--where takes COLUMN=VALUE, not {pair!r}.")
        where.setdefault(column, []).append(value)
    return where


def _check(arguments: argparse.Namespace) -> None:
    columns = dict(pair.partition("=")[::2] for pair in arguments.columns or ())
    model = model_named(arguments.model)
    parsed = {"columns": columns, "where": _conditions(arguments.where or ()), "daily": model.daily}
    options = ReadOptions.among(vars(arguments) | parsed)
    with progress.shown(sys.stderr.isatty()):
        reading = model.read(arguments.observations, arguments.sites, options)
    if arguments.dump or arguments.dump_sites:
        from ebfcore.io import dumps

        (dumps.dump_values if arguments.dump else dumps.dump_sites)(reading)
    else:
        _describe(reading, model)


def main(argv: Sequence[str] | None = None) -> int:
    argv = sys.argv[1:] if argv is None else list(argv)
    if argv[:1] == ["run"]:
        _run(argv[1:])
    arguments = _parser().parse_args(argv)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", errors="surrogateescape")
    try:
        _init(arguments.folder) if arguments.command == "init" else _check(arguments)
        sys.stdout.flush()
    except InputError as error:
        named = [name for name in _READ_FLAGS if re.search(f"`{name}[`:]", str(error))]
        flags = " or ".join("--" + name.replace("_", "-") for name in named)
        print(
            f"Error: {error}" + (f" (With this command: {flags}.)" if flags else ""),
            file=sys.stderr,
        )
        return 1
    except BrokenPipeError:
        # The reader, such as `head`, has seen enough.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return 0
