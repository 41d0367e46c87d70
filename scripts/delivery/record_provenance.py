"""Record the settings, input files and software behind an analysis."""

from typing import Any

from ebfcore.flow.jobs import logged
from ebfcore.runtime.provenance import file_hash, software_versions
from ebfcore.runtime.whole_files import write_json

snakemake: Any

with logged(snakemake.log[0]):
    record = {
        "seed": snakemake.params.seed,
        "config": snakemake.params.analysis,
        "input_sha256": {str(path): file_hash(path) for path in snakemake.input.given},
        "software": software_versions(),
    }
    write_json(snakemake.output.provenance, record, indent=2)
