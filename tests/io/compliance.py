"""The IOOS compliance checker's verdict on a NetCDF file."""

import warnings

from compliance_checker.base import BaseCheck
from compliance_checker.suite import CheckSuite


def cf_errors(path):
    """The checker's errors under CF 1.8, with any checks that it could not run."""
    suite = CheckSuite()
    with warnings.catch_warnings(action="ignore"), suite.load_dataset(str(path)) as file:
        suite.load_all_available_checkers()
        groups, crashes = suite.run_all(file, ["cf:1.8"])["cf:1.8"]
    failed = [one for one in groups if one.weight == BaseCheck.HIGH and one.value[0] < one.value[1]]
    return [f"{one.name}: {one.msgs}" for one in failed] + [
        f"{k}: {v[0]}" for k, v in crashes.items()
    ]


def assert_all_comply(results):
    """Every NetCDF file in `maps/` and `events/` of an analysis's folder of results."""
    paths = [*results.glob("maps/*.nc"), *results.glob("events/*.nc")]
    assert paths
    assert {path.name: cf_errors(path) for path in paths} == {path.name: [] for path in paths}
