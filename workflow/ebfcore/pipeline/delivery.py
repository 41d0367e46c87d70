"""What the folder of any model's analysis ends with: a workbook, its provenance, and an index."""

from pathlib import Path

import pandas as pd

from ebfcore.levels.summaries import by_return_period
from ebfcore.pipeline.reading import source
from ebfcore.pipeline.steps import Run
from ebfcore.runtime.tables import read_table, write_workbook
from ebfcore.runtime.whole_files import writing
from ebfcore.screening.screen import doubts_by_site

# By pattern, in the order of the index.
_MAIN_FILES = {
    "report.html": "The answers, their warnings and checks. Open it in a browser.",
    "tables/tables.xlsx": "All the tables in one workbook.",
    "tables/design_levels.csv": "Each site's levels. Design for the column `predictive`.",
    "tables/duration_levels.csv": "The same by duration.",
    "tables/area_levels.csv": "The same for the mean over each region's gauges.",
    "tables/screening.csv": "Likely mistakes in the records.",
    "tables/joint_risk.csv": "The chance that many sites are hit in one year.",
    "tables/storm_risk.csv": "The same for single storms.",
    "provenance.json": "The settings, the inputs' checksums and the software.",
}
_OTHER_FILES = {
    "tables": "Every table as CSV.",
    "maps": "Results for GIS and NetCDF tools.",
    "events": "Simulated years or storms, for loss models.",
    "figures": "The report's figures, as PNG and PDF.",
    "findings.json": "The report's sentences, for programs.",
    "fits": "The fitted models. With the EBF model, `ebfcore.open_run` needs only these.",
    "superseded": "Earlier results that the present settings do not give.",
    "simulated": "The demo's data.",
    "work": "What the steps hand to each other. Without it, a run starts afresh.",
    "logs": "A log for each step.",
}


def _levels_by_site(run: Run, tables: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """The design levels with a row for each site, and with any reason to doubt them."""
    wide = by_return_period(tables["design_levels"])
    doubts = {
        (period, site): text
        for period, rows in tables["screening"].groupby("period")
        for site, text in doubts_by_site(rows).items()
    }
    gauged = ~wide["ungauged"]
    wide.insert(3, "name", wide["site"].map(source(run).names).where(gauged))
    wide.insert(5, "unit", source(run).unit)
    of_sites = zip(wide["period"], wide["site"].where(gauged), strict=True)
    beyond = ("Extrapolated: " + wide.pop("extrapolated").astype("string") + ". ").fillna("")
    return wide.assign(warning=(beyond + [doubts.get(key, "") for key in of_sites]).str.strip())


def workbook(run: Run, path: Path) -> None:
    """Write a sheet for each table beside `path`, after one of the levels by site."""
    files = [file for file in sorted(path.parent.glob("*.csv")) if run.has(f"tables/{file.name}")]
    tables = {file.stem: read_table(file) for file in files}
    first = {"levels_by_site": _levels_by_site(run, tables)} if "design_levels" in tables else {}
    write_workbook(first | {name: rows for name, rows in tables.items() if len(rows)}, path)


def write_index(path: Path) -> None:
    """Write a page that names the main files beside `path`, and says what the rest are."""

    def listed(files: dict[str, str]) -> str:
        found = [name for name in files if (path.parent / name).exists()]
        # A table of no rows has only its header.
        found = [n for n in found if not n.endswith(".csv") or len(read_table(path.parent / n))]
        return "".join(f"- [{name}]({name}): {files[name]}\n" for name in found)

    with writing(path) as unfinished:
        unfinished.write_text(
            f"# {path.parent.name}\n\nStart here:\n\n{listed(_MAIN_FILES)}\n"
            f"The rest:\n\n{listed(_OTHER_FILES)}",
            encoding="utf-8",
        )
