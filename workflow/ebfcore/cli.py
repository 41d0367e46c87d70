"""The `ebf` command."""

import argparse
import io
import re
import sys
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Any

import ebfcore
from ebfcore.errors import InputError
from ebfcore.related.registry import MODEL_NAMES, Model, model_named
from ebfcore.runtime import progress
from ebfcore.runtime.resources import workflow_root
from ebfcore.settings.reading import ReadOptions
from ebfcore.settings.schema import check_against_schema

if TYPE_CHECKING:
    from ebfcore.io.reading import Reading

_SETS_CORES = re.compile(r"-[a-bd-ik-z]*[cj](\d*|all)$|--(cores|jobs|profile|executor)\b")
_ON_WINDOWS = (
    "Error: the workflow runs on Linux and macOS. On Windows, type `wsl --install` in PowerShell, "
    "and then install and run ebf inside WSL."
)
_SLURM_PROFILE = "config/profiles/slurm"
_READ_FLAGS: dict[str, dict] = {
    "columns": {"nargs": "+", "metavar": "ROLE=NAME", "help": "such as site=ID value=Q"},
    "layout": {"help": "wide, transposed or long"},
    "sheet": {"help": "of a workbook"},
    "encoding": {"help": "such as cp1251"},
    "decimal": {"help": ". or ,"},
    "date_format": {"help": "dmy, mdy, excel, or a pattern such as %%d/%%m/%%y"},
    "missing": {"nargs": "*", "metavar": "CODE", "help": "such as -999"},
    "trace": {"nargs": "+", "metavar": "CODE", "help": "such as -1; read as zero"},
    "exclude": {"nargs": "+", "metavar": "SITE", "help": "sites to leave out"},
    "drop": {
        "nargs": "+",
        "action": "extend",
        "metavar": "SITE=YEARS",
        "help": "values to leave out, such as s07=1985 s07=2005-2021",
    },
    "real": {
        "nargs": "+",
        "type": float,
        "metavar": "VALUE",
        "help": "values that only look like such codes",
    },
    "variable": {"help": "of a NetCDF file, or an element such as PRCP"},
    "where": {"nargs": "+", "action": "extend", "metavar": "COLUMN=VALUE", "help": "rows to keep"},
    "members": {
        "metavar": "NAME",
        "help": "dimension, column or attribute of an ensemble; or file",
    },
    "header": {"nargs": "+", "metavar": "NAME", "help": "of the columns, if the file has none"},
    "absent": {"help": "missing, or zero if rain has no rows for its dry steps"},
    "stamps": {"help": "start, or end if a time marks the end of its interval"},
    "crs": {"help": "of x and y, such as EPSG:2056"},
    "bbox": {"nargs": 4, "type": float, "metavar": ("W", "S", "E", "N")},
    "block": {"help": "year, water_year, a season, or months such as nov-apr"},
    "completeness": {"type": float, "help": "share of a block's values that must be there"},
    "durations": {"nargs": "+", "metavar": "WINDOW", "help": "such as 1h 24h 3d"},
    "main_duration": {"metavar": "WINDOW", "help": "the one that is checked and dumped"},
    "duration_statistic": {"help": "sum or mean"},
    "units": {"help": "of the values, such as mm or degC; nothing is converted"},
    "tail": {"help": "upper, or lower for minima"},
}


def _parser() -> argparse.ArgumentParser:
    """The parser of `ebf init` and `ebf check`. The arguments of `ebf run` go to Snakemake."""
    parser = argparse.ArgumentParser(
        prog="ebf", description="Spatial extremes with empirical basis functions."
    )
    parser.add_argument("--version", action="version", version=f"ebf {ebfcore.__version__}")
    commands = parser.add_subparsers(dest="command", required=True)
    init = commands.add_parser("init", help="write a config for your files, or for the demo")
    init.add_argument("folder", type=Path, metavar="DIR")
    init.add_argument(
        "--observations", metavar="FILE", help="a file, a folder, or a quoted pattern"
    )
    init.add_argument("--sites", metavar="FILE")
    commands.add_parser("run", help="run the workflow here; all arguments go to Snakemake")
    check = commands.add_parser("check", help="say how files are understood")
    check.add_argument(
        "observations", metavar="OBSERVATIONS", help="a file, a folder, or a quoted pattern"
    )
    check.add_argument("sites", metavar="SITES", nargs="?")
    dumps = check.add_mutually_exclusive_group()
    dumps.add_argument("--dump", action="store_true", help="print only site,time,value")
    dumps.add_argument("--dump-sites", action="store_true", help="print only the coordinates")
    for command in (init, check):
        settings = command.add_argument_group("settings, as in the config")
        settings.add_argument("--model", choices=MODEL_NAMES, default="ebf")
        for name, details in _READ_FLAGS.items():
            settings.add_argument("--" + name.replace("_", "-"), **details)
    return parser


def _run(typed: list[str]) -> int:
    """`ebf run`, on all cores unless the `typed` arguments say not. Returns the exit code."""
    from ebfcore.flow import launching

    arguments = typed if any(map(_SETS_CORES.match, typed)) else ["--cores", "all", *typed]
    if not Path(_SLURM_PROFILE).exists():
        bundled = str(workflow_root() / _SLURM_PROFILE)
        pattern = f"^(--profile=)?{_SLURM_PROFILE}/?$"
        arguments = [re.sub(pattern, lambda m: (m[1] or "") + bundled, word) for word in arguments]
    return launching.run(typed, arguments)


def _checked_part(reading: "Reading", model_name: str) -> "Reading":
    """The reading or, of a grid that a run would cut into tiles, only its sample."""
    from ebfcore.data.requirements import MAX_SITES, check_fits_in_tiles
    from ebfcore.data.tiles import in_sample

    is_grid = model_name == "ebf" and reading.grid is not None
    if not (is_grid and reading.sites and len(reading.sites.ids) > MAX_SITES):
        return reading
    check_fits_in_tiles(data := reading.dataset())
    [kept] = in_sample(data, reading.grid.to_numpy().astype(str), 1).nonzero()
    note = f"A run analyses these {len(data.site):,} cells in tiles. A sample is checked here."
    return replace(
        reading,
        maxima=reading.maxima.iloc[:, kept],
        sites=reading.sites.take(kept),
        durations=reading.durations.at_sites(kept),
        notes=[*reading.notes, note],
    )


def _description(reading: "Reading", model: Model) -> Iterator[str]:
    """Lines on how the files were understood, and on whether the model can analyse them."""
    from ebfcore.data.requirements import MIN_SITES
    from ebfcore.runtime.wording import rounded

    yield from reading.notes
    times, n_sites = reading.maxima.index, reading.maxima.shape[1]
    span = "days" if model.daily else f"years from {times.min()} to {times.max()}"
    if n_sites == 1 and len(times) > 1:
        values = reading.maxima.iloc[:, 0].dropna()
        yield (
            f"One site, {values.name}, with values in {len(values)} of {len(times)} {span}. They "
            f"run from {rounded(values.min(), 4)} to {rounded(values.max(), 4)}."
        )
        yield f"An analysis needs more sites, at least {MIN_SITES}. Give a folder or a pattern."
        return
    if reading.sites is None:
        yield f"{n_sites:,} sites, {len(times)} {span}."
        yield "There are no coordinates. Add a file of sites to check that an analysis can run."
        return
    overview = model.review(reading.dataset())
    yield overview.summary
    yield from (f"Left out: site {site} {reason}." for site, reason in overview.left_out.items())
    yield from (f"Warning: {warning}" for warning in overview.warnings)


def _screening(reading: "Reading", model_name: str) -> Iterator[str]:
    """Lines on the likely mistakes and notes that the EBF model's screening finds without a fit."""
    from ebfcore.data.requirements import usable_period
    from ebfcore.screening.comparison import Comparison
    from ebfcore.screening.screen import screen_records, screening_table

    if model_name != "ebf" or not reading.sites or len(reading.sites.ids) == 1:
        return
    data, durations = reading.dataset(), reading.durations
    comparison, records = Comparison(usable_period(data, None)), durations.datasets(data, None)
    table = screening_table(screen_records(comparison, reading.marks, durations, records))
    for severity, title, most in (("error", "Likely mistake", 50), ("note", "Note", 10)):
        rows = table[table["severity"] == severity]
        yield from (f"{title} at site {row.site}. {row.detail}" for row in rows[:most].itertuples())
        if len(rows) > most:
            yield f"There are {len(rows) - most:,} more such, which a run lists in screening.csv."


def _conditions(pairs: Sequence[str]) -> dict[str, list[str]]:
    """The setting `where`, from COLUMN=VALUE pairs. A repeated column allows each value."""
    where: dict[str, list[str]] = {}
    for pair in pairs:
        column, equals, value = pair.partition("=")
        if not equals:
            raise InputError(f"--where takes COLUMN=VALUE, not {pair!r}.")
        where.setdefault(column, []).append(value)
    return where


def _dropped(pairs: Sequence[str]) -> dict[str, list[int | list[int]]]:
    """The setting `drop`, from SITE=YEAR or SITE=FIRST-LAST pairs."""
    drop: dict[str, list[int | list[int]]] = {}
    for pair in pairs:
        if not (match := re.fullmatch(r"(.+)=(\d+)(?:-(\d+))?", pair)):
            raise InputError(f"--drop takes SITE=YEAR or SITE=FIRST-LAST, not {pair!r}.")
        site, first, last = match.groups()
        drop.setdefault(site, []).append([int(first), int(last)] if last else int(first))
    return drop


def _settings(arguments: argparse.Namespace) -> dict[str, Any]:
    """The settings for reading that were given, as a config has them."""
    given = {name: getattr(arguments, name) for name in _READ_FLAGS}
    given["columns"] = dict(pair.partition("=")[::2] for pair in arguments.columns or ()) or None
    given["where"] = arguments.where and _conditions(arguments.where)
    given["drop"] = arguments.drop and _dropped(arguments.drop)
    return {name: value for name, value in given.items() if value is not None}


def _read(arguments: argparse.Namespace, model: Model) -> "Reading":
    """Read the files that the command names, with its settings."""
    check_against_schema(given := _settings(arguments), ReadOptions)
    options = ReadOptions(**given, daily=model.daily)
    with progress.shown(sys.stderr.isatty()):
        return model.read(arguments.observations, arguments.sites, options)


def _check(arguments: argparse.Namespace) -> None:
    """`ebf check`: print how the files are understood, or dump their values or sites."""
    model = model_named(arguments.model)
    reading = _read(arguments, model)
    if arguments.dump or arguments.dump_sites:
        from ebfcore.io import dumps

        (dumps.dump_values if arguments.dump else dumps.dump_sites)(reading)
    else:
        reading = _checked_part(reading, arguments.model)
        for line in chain(_description(reading, model), _screening(reading, arguments.model)):
            print(line)


def _init(arguments: argparse.Namespace) -> None:
    """`ebf init`: check the files and write a config for them, or write the demo's."""
    from ebfcore.data.requirements import unusable_sites
    from ebfcore.flow import first_config

    folder = arguments.folder
    model = model_named(arguments.model)
    if arguments.observations is None:
        if arguments.sites or _settings(arguments) or arguments.model != "ebf":
            raise InputError("Name your files with --observations, or give only DIR for the demo.")
        config = first_config.write_config(folder, first_config.demo_config())
        print(f"Wrote {config}. In that folder, `ebf run` runs the demo.")
        return
    reading = _checked_part(_read(arguments, model), arguments.model)
    data = reading.dataset()
    if len(data.site) == 1:
        # Its description is no error, but a config for it would be.
        model.review(data)
    lines = list(_description(reading, model))
    findings = list(_screening(reading, arguments.model))
    paths = {key: getattr(arguments, key) for key in ("observations", "sites")}
    analysis: dict[str, Any] = {
        key: first_config.path_from(folder, path) for key, path in paths.items() if path
    }
    analysis |= _settings(arguments)
    if arguments.model == "ebf" and reading.durations:
        # Durations that the config lists get a job each.
        analysis["durations"] = reading.durations.asked.tolist()
    if arguments.model != "ebf":
        analysis["model"] = arguments.model
    if arguments.model == "smith":
        n_sites = len(data.site) - len(unusable_sites(data))
        analysis["L"] = [size for size in (2, 5, 10) if 2 * size <= n_sites]
    config = first_config.write_config(folder, first_config.config_for(analysis, lines))
    print(
        *lines, *findings, f"Wrote {config}. In that folder, `ebf run` runs the analysis.", sep="\n"
    )


def main(argv: Sequence[str] | None = None) -> int:
    """Run the `ebf` command with these arguments, or the process's. Returns the exit code."""
    argv = sys.argv[1:] if argv is None else list(argv)
    if argv[:1] == ["run"]:
        if sys.platform == "win32":
            print(_ON_WINDOWS, file=sys.stderr)
            return 1
        return _run(argv[1:])
    arguments = _parser().parse_args(argv)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", errors="surrogateescape")
    try:
        (_init if arguments.command == "init" else _check)(arguments)
    except InputError as error:
        named = [name for name in _READ_FLAGS if re.search(f"`{name}[`:]", str(error))]
        flags = " or ".join("--" + name.replace("_", "-") for name in named)
        print(
            f"Error: {error}" + (f" (With this command: {flags}.)" if flags else ""),
            file=sys.stderr,
        )
        return 1
    return 0
