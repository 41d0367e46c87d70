import re

import pytest
from pydantic import ValidationError

from ebfcore.settings.analysis import Analysis
from tests.helpers import ROOT


def test_a_job_cannot_read_a_setting_that_its_rule_does_not_list():
    settings = Analysis.only({"margins": "gev", "gev": {"trend": False}})
    assert (settings.has_gev, settings.gev.trend) == (True, False)
    for read in (lambda: settings.folds, lambda: settings.gev.grid, lambda: settings.removes_trend):
        with pytest.raises(AttributeError):
            read()
    assert Analysis().gev.grid == 40


def test_settings_are_frozen():
    with pytest.raises(ValidationError, match="frozen"):
        Analysis().folds = 3


def test_the_templates_name_only_settings_that_exist():
    """mypy cannot see into them."""
    analysis = Analysis(attribution={"covariate": "a.csv", "event": 2000, "reference": 0})
    text = "".join(page.read_text() for page in (ROOT / "workflow/report/templates").glob("*.html"))
    names = set(re.findall(r"\bsettings\.([\w.]+\w)", text))
    assert len(names) > 10
    for name in names:
        group = analysis
        for part in name.split("."):
            group = getattr(group, part)
