"""Stop early if daily data cannot support one of the models, and note any doubts."""

from typing import Any

from ebfcore.flow.jobs import logged
from ebfcore.related.common.panels import Panel
from ebfcore.related.skew_t.requirements import check_variants, level_of_concern
from ebfcore.related.skew_t.variants import SkewTVariant
from ebfcore.runtime import storage
from ebfcore.runtime.whole_files import read_json, write_json

snakemake: Any

with logged(snakemake.log[0]):
    files, params, assessments = snakemake.input, snakemake.params, {}
    variants = [SkewTVariant(**own) for own in params.variants.values()]
    for period, path, overview in zip(params.periods, files.sites, files.assessments, strict=True):
        sites = storage.load(path, Panel)
        warnings = check_variants(sites, variants, level_of_concern(sites, params.level))
        assessments[period] = read_json(overview) | {"warnings": warnings}
    write_json(snakemake.output.assessments, assessments)
