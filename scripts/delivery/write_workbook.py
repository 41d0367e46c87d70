"""Put all of an analysis's tables in one workbook, led by its levels by site and return period."""

from pathlib import Path
from typing import Any

from ebfcore.flow.jobs import running
from ebfcore.flow.adapters.source import load_source
from ebfcore.levels.design import by_return_period
from ebfcore.runtime.spreadsheets import read_table, write_workbook
from ebfcore.screening.screen import doubts_by_site

snakemake: Any

with running(snakemake):
    tables = {Path(path).stem: read_table(path) for path in snakemake.input.tables}
    sheets = {name: table for name, table in tables.items() if len(table)}
    if "design_levels" in tables:
        wide = by_return_period(tables["design_levels"])
        source = load_source(snakemake.input)
        doubts = {
            (period, site): text
            for period, rows in tables["screening"].groupby("period")
            for site, text in doubts_by_site(rows).items()
        }
        gauged = ~wide["ungauged"]
        wide.insert(3, "name", wide["site"].map(source.names).where(gauged))
        wide.insert(5, "unit", source.unit)
        of_sites = zip(wide["period"], wide["site"].where(gauged), strict=True)
        beyond = ("Extrapolated: " + wide.pop("extrapolated").astype("string") + ". ").fillna("")
        wide["warning"] = (beyond + [doubts.get(key, "") for key in of_sites]).str.strip()
        sheets = {"levels_by_site": wide} | sheets
    write_workbook(sheets, snakemake.output.workbook)
