import os
import subprocess
import sys

import pytest

LOOP = """
from ebfcore.numerics.compiled.jit import compiled

@compiled
def triangle(n):
    total = 0
    for number in range(n + 1):
        total += number
    return total

print(triangle(100))
"""


@pytest.mark.parametrize(
    "change",
    [
        "",
        "import numba.core.runtime as runtime; del runtime.rtsys",
        "import numba.core.caching as caching; del caching.Cache._load_overload; "
        "caching.Cache.load_overload = lambda *_: None",
    ],
    ids=["none", "a name is gone", "a method is gone"],
)
def test_a_change_inside_numba_gives_a_warning_and_the_same_result(change, tmp_path):
    # numba's own modules take their references before the change.
    first = "import numba; numba.njit(lambda: 0)()"
    (tmp_path / "loop.py").write_text(f"{first}\n{change}\n{LOOP}")
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    command = [sys.executable, tmp_path / "loop.py"]
    result = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert result.stdout == "5050\n", result.stderr
    assert ("compiled in its ordinary way" in result.stderr) == bool(change)
