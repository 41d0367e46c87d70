"""Stop early if daily data cannot support one of the models, and note any doubts."""

from typing import Any

from ebfcore.flow.jobs import running
from ebfcore.related.common.panels import Panel
from ebfcore.related.skew_t.entry import variants_to_fit
from ebfcore.related.skew_t.requirements import check_variants, level_of_concern
from ebfcore.runtime import storage
from ebfcore.runtime.whole_files import read_json, write_json

snakemake: Any

with running(snakemake) as run:
    files = snakemake.input
    assessments = {}
    variants = variants_to_fit(run.settings).values()
    for period, path, overview in zip(
        run.settings.periods, files.sites, files.assessments, strict=True
    ):
        sites = storage.load(path, Panel)
        warnings = check_variants(
            sites, variants, level_of_concern(sites, run.settings.skew_t.level)
        )
        assessments[period] = read_json(overview) | {"warnings": warnings}
    write_json(snakemake.output.assessments, assessments)
