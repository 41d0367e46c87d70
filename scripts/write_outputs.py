"""Write a rule's outputs. Each has the name of its function in the modules of `params.steps`."""

from typing import Any

from ebfcore.flow.jobs import write_outputs

snakemake: Any

write_outputs(snakemake)
