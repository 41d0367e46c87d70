import subprocess
import sys

import pytest

from ebfcore.errors import InputError
from ebfcore.runtime.tables import read_table
from ebfcore.runtime.whole_files import read_json, writing

# A limit on file size makes a real write fail part of the way, as a full disk does.
ON_A_FULL_DISK = """
import resource, sys
import numpy as np, pandas as pd
from ebfcore.runtime import storage, tables
from ebfcore.dependence.basis import Basis
from ebfcore.errors import InputError

values = np.random.default_rng(1).random((5000, 4))
resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000))
try:
    {write}
except InputError as error:
    sys.exit(str(error))
"""


@pytest.mark.parametrize(
    "write",
    [
        "storage.save('out', Basis('ebf', 0.3, 0.0, values))",
        "tables.write_table(pd.DataFrame(values), 'out')",
    ],
    ids=["fit", "table"],
)
def test_a_failed_write_keeps_the_old_file_and_leaves_nothing_else(write, tmp_path):
    (tmp_path / "out").write_text("old")
    command = [sys.executable, "-c", ON_A_FULL_DISK.format(write=write)]
    result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert result.returncode == 1
    assert result.stderr.startswith("Could not write out (File too large)")
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"out": "old"}


def test_what_a_killed_writer_left_is_cleared_and_nothing_else(tmp_path):
    for name in ("a[1].csv", "b.a[1].csv"):
        (tmp_path / f".unfinished.0123abcd.{name}").touch()
    with writing(tmp_path / "a[1].csv") as unfinished:
        unfinished.touch()
        assert not (tmp_path / "a[1].csv").exists()
    left = {path.name for path in tmp_path.iterdir()}
    assert left == {"a[1].csv", ".unfinished.0123abcd.b.a[1].csv"}


@pytest.mark.parametrize(("read", "text"), [(read_table, "a,b\n1,2.5"), (read_json, '{"a": ')])
def test_a_text_file_that_is_cut_off_is_named(read, text, tmp_path):
    (tmp_path / "cut").write_text(text)
    with pytest.raises(InputError, match="cut is damaged"):
        read(tmp_path / "cut")
