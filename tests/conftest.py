import os
from pathlib import Path

import numpy as np
import pytest
from hypothesis import settings
from threadpoolctl import threadpool_limits

from ebfcore.studies.demo import simulate_demo
from tests.helpers import ROOT, read_file

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def one_thread():
    """Each worker has a core, and BLAS's waiting threads would only take it from the other."""
    import scipy.linalg  # noqa: F401

    with threadpool_limits(1):
        yield


@pytest.fixture
def rng():
    return np.random.default_rng(1)


@pytest.fixture(scope="session")
def shared():
    """The folder of published data and reference values."""
    folder = Path(os.environ.get("EBF_SHARED", ROOT.parent / "shared")).resolve()
    if not folder.is_dir():
        stop = pytest.fail if os.environ.get("CI") else pytest.skip
        stop(f"{folder} is absent. Set EBF_SHARED to the folder of reference data.")
    return folder


def _published(folder):
    return read_file(folder / "observations.csv", folder / "sites.csv", distance="plain").dataset()


@pytest.fixture(scope="session")
def swiss(shared):
    return _published(shared / "data" / "swiss_rainfall")


@pytest.fixture(scope="session")
def narccap(shared):
    return _published(shared / "data" / "narccap")


@pytest.fixture(scope="session")
def demo():
    """Simulated data and their true basis."""
    return simulate_demo(np.random.default_rng(1), n_sites=200, n_years=80)
