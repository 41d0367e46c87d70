"""The `ebf` command's process: Ctrl-C and a closed pipe, from before the slow imports on."""

import atexit
import gc
import io
import os
import signal
import stat
import sys
from contextlib import suppress
from typing import Any

from ebfcore.runtime.whole_files import remove_temporary_folders


class _Pipe(io.FileIO):
    """A pipe that discards its output once the reader, such as `head`, has seen enough."""

    def write(self, data: Any) -> int:
        try:
            return super().write(data)
        except BrokenPipeError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), self.fileno())
            return len(data)


def _outliving_its_reader(stream: Any) -> Any:
    """A standard stream as it is or, if it is a pipe, as one that never raises BrokenPipeError."""
    if stream is None or not stat.S_ISFIFO(os.fstat(stream.fileno()).st_mode):
        return stream
    pipe = io.BufferedWriter(_Pipe(stream.fileno(), "w", closefd=False))
    return io.TextIOWrapper(pipe, stream.encoding, stream.errors, line_buffering=True)


def _stop(*_: object) -> None:
    """End at once. A KeyboardInterrupt within an import may come out as any error, or as none."""
    remove_temporary_folders()
    with suppress(OSError):
        os.write(2, b"Stopped.\n")
    os._exit(130)


def main() -> int:
    """Run the command with the process's arguments, and return its exit code."""
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, _stop)
    sys.stdout, sys.stderr = map(_outliving_its_reader, (sys.stdout, sys.stderr))
    # Imports make many objects and no garbage, which would be searched again and again.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    from ebfcore import cli

    return cli.main()


if __name__ == "__main__":
    sys.exit(main())
