"""Store beside an analysis's fits all else that `ebfcore.open_run` needs."""

from pathlib import Path
from typing import Any

from ebfcore.flow.jobs import running
from ebfcore.data.covariates import Covariates
from ebfcore.data.dataset import Dataset
from ebfcore.data.durations import Durations
from ebfcore.flow.adapters.given import load_attribution_covariates, load_places
from ebfcore.flow.adapters.mapped_basis import mapped_paths
from ebfcore.flow.adapters.source import load_source
from ebfcore.io.regions import region_members
from ebfcore.report.finding import read_findings
from ebfcore.runs.record import RunRecord
from ebfcore.runtime import storage
from ebfcore.runtime.provenance import file_hash

snakemake: Any

with running(snakemake) as task:
    files, out = snakemake.input, snakemake.output
    folder = Path(files.findings).parent
    data = storage.load(files.dataset, Dataset)
    covariates = storage.load(files.covariates[0], Covariates)
    records = {
        out.dataset: data,
        out.durations: storage.load(files.durations, Durations),
        out.covariates: covariates,
        out.places: load_places(data, files, task) or data.at_sites(slice(0)),
        out.attribution: load_attribution_covariates(files, task) or Covariates.none(data),
    }
    for path, record in records.items():
        storage.save(path, record)

    def within_folder(path: str | Path) -> str:
        return Path(path).relative_to(folder).as_posix()

    fits = {name: {"basis": within_folder(path)} for name, path in mapped_paths(files).items()}
    for role, paths in [
        ("adaptive", files.adaptive),
        ("trend", files.trends),
        ("margins", files.margins),
        ("chains", files.fits),
        *((role, files[role]) for role in ("storms", "storm_checks", "storm_model", "storm_basis")),
    ]:
        for (name,), path in storage.paths_by(paths, "period").items():
            fits[name][role] = within_folder(path)
    hashed = [path for roles in fits.values() for path in roles.values()]
    hashed += map(within_folder, [*records, *files.tables, *files.whole_tables, *files.tiles])
    regions = region_members(data, task.settings.regions)
    RunRecord(
        seed=task.seed,
        settings=task.settings.model_dump(),
        source=vars(load_source(files)),
        regions={name: ids.tolist() for name, ids in regions.items()},
        findings=[finding._asdict() for finding in read_findings(files.findings)],
        fits=fits,
        sha256={path: file_hash(folder / path) for path in hashed},
    ).save(out.record)
