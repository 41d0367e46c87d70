"""The chance that many sites of a region are hit in one year, and the check of each model."""

from typing import Any

from ebfcore.flow.jobs import running
from ebfcore.data.dataset import Dataset
from ebfcore.flow.adapters.mapped_basis import load_periods
from ebfcore.io.regions import region_members
from ebfcore.risk.adaptive import AdaptiveFit
from ebfcore.runtime import storage
from ebfcore.runtime.parallel import threads
from ebfcore.runtime.spreadsheets import write_tables
from ebfcore.stages.joint_risk import JointRisk

snakemake: Any

with running(snakemake) as task, threads(1):
    files = snakemake.input
    regions = region_members(storage.load(files.dataset, Dataset), task.settings.regions)
    fits = storage.load_by(files.fits, AdaptiveFit, "period")
    tables = {
        name: JointRisk(task, name, period.data, period.basis, fits[name,]).tables(regions)
        for name, period in load_periods(files).items()
    }
    write_tables(tables, snakemake.output)
