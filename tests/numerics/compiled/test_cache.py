import os
import subprocess
import sys

from ebfcore.numerics.compiled.jit import machine_code_key

PROGRAM = """
import json, sys
from ebfcore.numerics.compiled.jit import compiled

@compiled
def double(x):
    return 2 * x

print(double(json.loads(sys.argv[1])), sum(double.stats.cache_hits.values()))
"""


def test_jobs_share_machine_code_in_a_folder_named_for_all_its_sources(tmp_path):
    (tmp_path / "job.py").write_text(PROGRAM)
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    printed = [
        subprocess.check_output([sys.executable, tmp_path / "job.py", number], env=environment)
        for number in ("2", "2.25", "2", "2.25")
    ]
    assert b"".join(printed).split() == [b"4", b"0", b"4.5", b"0", b"4", b"1", b"4.5", b"1"]
    assert [path.name for path in tmp_path.glob("cache/ebfcore/*")] == [machine_code_key()]
