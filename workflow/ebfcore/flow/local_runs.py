"""What spares a run on one machine the cost of having many small jobs."""

import sys
from contextlib import suppress
from typing import Any

from ebfcore.flow.interpreter import forking_python

# Jobs and seconds.
_DEFAULT_RATE_LIMIT = (100, 1)


def lighten(workflow: Any) -> None:
    """For `onstart`, with Snakemake's object of that name. A run on a cluster stays as it is."""
    if not workflow.local_exec:
        return
    sys.executable = forking_python()
    # Under a limit, each job leaves behind a timer that wakes the scheduler every second until the
    # end. After some hundred jobs, that takes a third of a core.
    with suppress(AttributeError):
        limit = workflow.scheduling_settings.max_jobs_per_timespan
        if (limit.max_jobs, limit.timespan) == _DEFAULT_RATE_LIMIT:
            workflow.scheduler.job_rate_limiter = None
