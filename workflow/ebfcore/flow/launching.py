"""`ebf run`: Snakemake with the project's short output or, failing that, with its own."""

import os
import sys
import tempfile
from contextlib import ExitStack

from ebfcore.flow.ending import fallback_warning, run_snakemake
from ebfcore.runtime.resources import snakefile, user_cache
from ebfcore.runtime.whole_files import temporary_folder


def _has_cache() -> bool:
    """Whether the user's cache folder can be made and written to, as Snakemake demands."""
    try:
        user_cache().mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=user_cache().parent).close()
    except OSError:
        return False
    return True


def run(typed: list[str], arguments: list[str]) -> int:
    """Run the workflow with Snakemake's `arguments`, and return its exit code.

    `typed` are the arguments as the user gave them, for telling them what to type next.
    """
    arguments = ["--snakefile", snakefile(), *arguments]
    try:
        from ebfcore.flow import terminal

        is_stock = terminal.wants_stock_output(arguments)
        start = run_snakemake if is_stock else terminal.Run(typed).start
    except Exception as error:
        print(fallback_warning(error), file=sys.stderr, flush=True)
        os.execv(sys.executable, [sys.executable, "-m", "snakemake", *arguments])
    with ExitStack() as stack:
        if not _has_cache():
            print(
                f"Warning: cannot write to {user_cache().parent}, so loops are compiled anew in "
                "each run. Set XDG_CACHE_HOME to a folder of yours.",
                file=sys.stderr,
            )
            os.environ["XDG_CACHE_HOME"] = str(stack.enter_context(temporary_folder()))
        return start(arguments)
