"""A page in headless Chromium, with no network."""

import json
import os
import re
import shutil
import subprocess
from urllib.parse import unquote

import pytest

WATCH = """<script>
const errors = [];
addEventListener("error", (event) => errors.push(event.message ?? "A resource failed"), true);
console.error = (text) => errors.push(String(text));
</script>"""
# A frame, because the browser's own window cannot be as narrow as a phone.
FRAME = """<script>
onmessage = ({data}) => (document.body.dataset.result = encodeURIComponent(JSON.stringify(data)));
</script><iframe src="page.html" width="WIDTH" height="800"></iframe>"""


def run_in_browser(page, script, width, folder):
    """What the script's function `visit` returns, with the page's `errors`."""
    browser = shutil.which("chromium") or shutil.which("google-chrome")
    if browser is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not installed.")
    report = "(found) => parent.postMessage({...found, errors}, '*')"
    visit = f"visit().catch((error) => void errors.push(error.stack)).then({report})"
    ending = f"<script>{script}\n{visit}</script>"
    start, _, end = page.replace("<head>", "<head>" + WATCH, 1).rpartition("</body>")
    (folder / "page.html").write_text(start + ending + end, "utf-8")
    (folder / "frame.html").write_text(FRAME.replace("WIDTH", str(width)))
    flags = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"]
    flags += ["--disable-background-networking", "--disable-component-update", "--dump-dom"]
    flags += ["--host-resolver-rules=MAP * ~NOTFOUND", f"--user-data-dir={folder / 'profile'}"]
    flags += ["--virtual-time-budget=10000", "--window-size=1400,900"]
    flags += ["--no-sandbox"] if os.geteuid() == 0 else []
    command = [browser, *flags, (folder / "frame.html").as_uri()]
    shown = subprocess.run(command, capture_output=True, text=True, timeout=120).stdout
    return json.loads(unquote(re.search(r'data-result="([^"]+)"', shown)[1]))
