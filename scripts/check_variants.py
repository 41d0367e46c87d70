"""Stop early if daily data cannot support one of the models, and note any doubts."""

from typing import Any

from ebfcore.jobs import logged
from ebfcore import storage
from ebfcore.panels import Panel
from ebfcore.related.skew_t.screening import check_variants, level_of_concern
from ebfcore.related.skew_t.variants import Variant
from ebfcore.whole_files import read_json, write_json

snakemake: Any

with logged(snakemake.log[0]):
    files, params, assessments = snakemake.input, snakemake.params, {}
    variants = [Variant(**own) for own in params.variants.values()]
    for period, path, assessment in zip(
        params.periods, files.sites, files.assessments, strict=True
    ):
        sites = storage.load(path, Panel)
        warnings = check_variants(sites, variants, level_of_concern(sites, params.level))
        assessments[period] = read_json(assessment) | {"warnings": warnings}
    write_json(snakemake.output.assessments, assessments)
