"""A job's checkpoint file."""

from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

from ebfcore.numerics.mcmc.checkpoints import checkpointed


def job_checkpoint(job: Any) -> AbstractContextManager[None]:
    """`checkpointed` for a workflow job, beside its log. Its `params` hash the code too."""
    path = Path(job.log[0]).with_suffix(".checkpoint")
    return checkpointed(path, job.input, (list(job.wildcards), list(job.params)))
