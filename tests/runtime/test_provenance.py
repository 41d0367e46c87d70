import sys

import numpy as np

from ebfcore.runtime.provenance import software_versions


def test_the_imported_copy_counts_and_debris_is_skipped(tmp_path, monkeypatch):
    for name in ("numpy-0.1.dist-info", "debris.egg-info"):
        (tmp_path / name).mkdir()
    (tmp_path / "numpy-0.1.dist-info/METADATA").write_text("Name: numpy\nVersion: 0.1\n")
    monkeypatch.setattr(sys, "path", [*sys.path, str(tmp_path)])
    assert software_versions()["numpy"] == np.__version__
