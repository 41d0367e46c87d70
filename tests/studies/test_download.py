import hashlib
import shutil
import socket
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pandas as pd
import pytest

from ebfcore.errors import InputError
from ebfcore.studies.published_data import PUBLISHED, fetch, published_tables

CONTENT = b"yearly maxima" * 100
SHA256 = hashlib.sha256(CONTENT).hexdigest()


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        behaviour = self.server.plan.pop(0)
        if behaviour == "hang":
            time.sleep(1)
        elif isinstance(behaviour, int):
            self.send_error(behaviour)
        else:
            self.send_response(200)
            self.send_header("Content-Length", str(len(CONTENT)))
            self.end_headers()
            self.wfile.write(
                {"ok": CONTENT, "cut": CONTENT[:50], "wrong": CONTENT[::-1]}[behaviour]
            )

    def log_message(self, *_):
        pass


@pytest.fixture
def fetch_from(tmp_path, monkeypatch):
    """Fetch from a server on loopback that answers each request as the plan says."""
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()

    def run(*plan):
        server.plan = list(plan)
        path = tmp_path / "sources" / "file.RData"
        fetch(f"http://127.0.0.1:{server.server_port}/f", SHA256, path, timeout=0.5, pause=0)
        return path.read_bytes()

    yield run
    server.shutdown()
    server.server_close()


@pytest.mark.parametrize("fault", [503, "cut", "wrong", "hang"])
def test_a_temporary_fault_is_retried(fetch_from, fault):
    assert fetch_from(fault, "ok") == CONTENT


@pytest.mark.parametrize("plan", [(404, "ok"), ("cut", "wrong", 500, "ok")])
def test_a_lasting_fault_leaves_no_file_and_says_what_to_put_where(fetch_from, plan, tmp_path):
    with pytest.raises(InputError, match=r"http://127.*save it as .*sources/file\.RData"):
        fetch_from(*plan)
    assert not list(tmp_path.rglob("*.*"))


def test_a_refused_connection_says_what_to_put_where(tmp_path, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with socket.socket() as not_listening:
        not_listening.bind(("127.0.0.1", 0))
        url = f"http://127.0.0.1:{not_listening.getsockname()[1]}/f"
        with pytest.raises(InputError, match="save it as"):
            fetch(url, SHA256, tmp_path / "file", pause=0)


def test_a_file_in_place_is_checked_and_never_replaced(fetch_from, tmp_path):
    fetch_from("ok")
    assert fetch_from(404) == CONTENT
    (tmp_path / "sources" / "file.RData").write_bytes(b"mine")
    with pytest.raises(InputError, match="not the expected file"):
        fetch_from("ok")
    assert (tmp_path / "sources" / "file.RData").read_bytes() == b"mine"


@pytest.mark.parametrize("name", PUBLISHED)
def test_conversion_gives_the_published_tables(name, shared, tmp_path, monkeypatch):
    folder = shared / "data" / "sources"
    manifest = pd.read_csv(folder / "manifest.csv").set_index("sha256")

    def copy(url, sha256, path):
        entry = manifest.loc[sha256]
        assert url.endswith("/".join(entry[["repository", "commit", "path"]]))
        # Of the fires' file, only a copy without its R code is at hand.
        shutil.copy(folder / entry["file"].replace("fire_data", "fire_data.values-only"), path)

    monkeypatch.setattr("ebfcore.studies.published_data.fetch", copy)
    tables = published_tables(name, tmp_path)
    assert set(tables) == {path.stem for path in (shared / "data" / name).glob("*.csv")}
    for file, table in tables.items():
        expected = pd.read_csv(shared / "data" / name / f"{file}.csv", index_col=0)
        expected = expected.drop(columns=["name", "fips"], errors="ignore")
        pd.testing.assert_frame_equal(
            table,
            expected,
            check_dtype=False,
            check_index_type=False,
            check_names=False,
            rtol=1e-11,
        )
