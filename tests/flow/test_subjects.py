import os

import pytest

from ebfcore.flow import subjects
from ebfcore.runtime.provenance import file_hash


@pytest.fixture
def hashed(tmp_path, monkeypatch):
    """The files that have been read in full."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(subjects, "_SETTLED_NANOSECONDS", 0)
    paths = []
    monkeypatch.setattr(subjects, "file_hash", lambda path: paths.append(path) or file_hash(path))
    return paths


def test_an_unchanged_file_is_read_once(hashed, tmp_path):
    (tmp_path / "a").write_text("1")
    assert subjects.content_hash("a") == subjects.content_hash("a") == file_hash("a")
    assert len(hashed) == 1


@pytest.mark.parametrize("given", ["store/a", "store"])
def test_a_change_that_keeps_the_size_and_date_is_seen(given, hashed, tmp_path):
    (path := tmp_path / "store/a").parent.mkdir()
    path.write_text("1")
    before, stat = subjects.content_hash(given), path.stat()
    while path.stat().st_ctime_ns == stat.st_ctime_ns:
        path.write_text("2")
        os.utime(path, ns=(stat.st_atime_ns, stat.st_mtime_ns))
    assert subjects.content_hash(given) == file_hash(given) != before
