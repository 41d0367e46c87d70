import re

import pandas as pd
import pytest

from ebfcore.flow.config_reference import generated_files
from tests.benchmarks.validation import with_table
from tests.helpers import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def test_the_schema_and_the_config_reference_are_those_of_the_settings():
    for path, text in generated_files().items():
        assert path.read_text("utf-8") == text, "Run: python -m ebfcore.flow.config_reference"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


def test_a_benchmark_replaces_its_own_table_and_nothing_else():
    page = "Text.\n\n<!-- levels_ahead -->\n\n| old |\n|---|\n\n<!-- scale -->\n\n| kept |\n"
    rows = [("b", "design", 0.93456, 0.0134), ("b", "regional", 1, 0.0238)]
    table = pd.DataFrame(rows, columns=["network", "method", "ratio", "exceeded"])
    new = "| network | design | regional |\n|---|---|---|\n| b | 0.935 / 0.0134 | 1.00 / 0.0238 |\n"
    assert with_table(page, "levels_ahead", table) == page.replace("| old |\n|---|\n", new)
