"""Stop early if the data cannot support the settings, and note any doubts."""

import json
import sys
from dataclasses import asdict
from pathlib import Path
from typing import Any

from ebfcore import storage
from ebfcore.assessment import assess
from ebfcore.dataset import Dataset
from ebfcore.dependence.basis import check_size
from ebfcore.jobs import logged

snakemake: Any

with logged(snakemake.log[0]) as log:
    data, params = storage.load(snakemake.input.dataset, Dataset), snakemake.params
    assessments = {}
    for period, years in params.periods.items():
        assessment = assess(data, years, params.detrend)
        check_size(max(params.L), assessment.n_sites)
        for warning in assessment.warnings:
            log.warning("%s: %s", period, warning)
            print(
                f"\nWarning ({snakemake.wildcards.analysis}, {period}): {warning}\n",
                file=sys.stderr,
            )
        assessments[period] = asdict(assessment)
    if snakemake.input.outlines:
        from ebfcore.outlines import read_outlines

        read_outlines(snakemake.input.outlines[0])
    Path(snakemake.output.assessments).write_text(json.dumps(assessments))
