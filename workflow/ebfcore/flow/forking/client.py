"""Stands in for Python in a job's command: `client.py ADDRESS ARGUMENT...`.

It has the server run one of the workflow's scripts, and ends as that does. Anything else, or
anything that the server does not take on, it runs as Python would. Each job pays for these
imports, so they are few, and none is from the package.
"""

import _socket  # Its wrapper, `socket`, would double the time to start.
import marshal
import os
import sys


def _is_our_script(arguments: list[str]) -> bool:
    """Whether Python's `arguments` are just a script that imports from `ebfcore.flow`."""
    if len(arguments) != 1:
        return False
    with open(arguments[0], "rb") as script:
        return b"\nfrom ebfcore.flow." in script.read()


def _hand_over(address: str, script: str) -> int | None:
    """Have the server at `address` run a script. Returns its status, or None if not started."""
    server = _socket.socket(_socket.AF_UNIX)
    server.connect(address)
    streams = b"".join(number.to_bytes(4, sys.byteorder) for number in range(3))
    server.sendmsg([b"."], [(_socket.SOL_SOCKET, _socket.SCM_RIGHTS, streams)])
    server.sendall(marshal.dumps((script, os.getcwd(), dict(os.environ))))
    if not server.recv(1):
        return None
    try:
        return (server.recv(1) or b"\x01")[0]
    except OSError:
        return 1


def main(address: str, *given: str) -> None:
    """Run Python's arguments through the server at `address` if possible, and else in Python."""
    arguments = list(given)
    try:
        status = _hand_over(address, arguments[0]) if _is_our_script(arguments) else None
    except OSError:
        status = None
    except KeyboardInterrupt:
        status = 130
    if status is None:
        os.execv(sys.executable, [sys.executable, *arguments])
    sys.exit(status)


if __name__ == "__main__":
    main(*sys.argv[1:])
