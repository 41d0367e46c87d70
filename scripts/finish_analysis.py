"""Record an analysis's settings, inputs and software, tidy `superseded/`, and write the index."""

from pathlib import Path
from typing import Any

from ebfcore.flow.jobs import running
from ebfcore.flow.subjects import content_hash
from ebfcore.flow.superseded import drop_replaced
from ebfcore.pipeline.delivery import write_index
from ebfcore.runtime.provenance import software_versions
from ebfcore.runtime.whole_files import write_json

snakemake: Any

with running(snakemake) as run:
    record = {
        "seed": run.seed,
        "config": run.settings.model_dump(),
        "input_sha256": {str(path): content_hash(path) for path in snakemake.input.given},
        "software": software_versions(),
    }
    write_json(snakemake.output.provenance, record, indent=2)
    index = Path(snakemake.output.index)
    # So that the earlier index counts as replaced, though the new one depends on what is left.
    index.touch()
    drop_replaced(run.folder)
    write_index(index)
