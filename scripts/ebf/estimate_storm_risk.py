"""Write the tables of storms."""

from typing import Any

from ebfcore.flow.jobs import running
from ebfcore.data.dataset import Dataset
from ebfcore.dependence.basis import Basis
from ebfcore.dependence.basis_tables import basis_rows
from ebfcore.io.regions import region_members
from ebfcore.risk.storms.declustering import StormChecks
from ebfcore.risk.storms.fitting import StormFit
from ebfcore.risk.storms.record import Storms, storm_table
from ebfcore.runtime import storage
from ebfcore.runtime.parallel import threads
from ebfcore.runtime.spreadsheets import write_tables
from ebfcore.stages.storm_risk import StormRisk

snakemake: Any

with running(snakemake) as task, threads(1):
    files, tables = snakemake.input, {}
    regions = region_members(storage.load(files.dataset, Dataset), task.settings.regions)
    ranks = storage.load_by(files.ranks, Dataset, "period")
    fits = storage.load_by(files.storm_model, StormFit, "period")
    checks = storage.load_by(files.storm_checks, StormChecks, "period")
    bases = storage.load_by(files.storm_basis, Basis, "period")
    steady = storage.load_by(files.steady, Storms, "period")
    for key, storms in storage.load_by(files.storms, Storms, "period").items():
        risk = StormRisk(task, key[0], steady[key], fits[key], ranks[key])
        tables[key[0]] = {
            "storms": storm_table(storms, steady[key]),
            "storm_windows": checks[key].table(),
            "storm_risk": risk.rates(regions, task.settings.return_periods),
            "storm_risk_check": risk.check(regions),
            "storm_model": risk.model(),
            "storm_basis": basis_rows(storms.site, value=bases[key].values),
        }
    write_tables(tables, snakemake.output)
