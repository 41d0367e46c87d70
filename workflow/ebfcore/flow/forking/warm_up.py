"""What the server loads besides a script's imports, so that each of many jobs need not.

Jobs import slow libraries only where they use them, and load machine code when they first call it.
"""

import importlib
import io
import sys
from collections.abc import Callable
from functools import partial


def _import(*names: str) -> None:
    """Import these modules."""
    for name in names:
        importlib.import_module(name)


def _diagnose_chains() -> None:
    """Load the machine code of R-hat. numba also sets itself up when it first loads any."""
    import numpy as np

    from ebfcore.numerics.mcmc.diagnostics import rhat_and_ess

    rhat_and_ess(np.eye(4))


def _fit_a_basis() -> None:
    """Load the machine code that fits a basis, by fitting one to four sites."""
    import numpy as np

    from ebfcore.dependence.loss import PairLoss, to_roots
    from ebfcore.numerics.compiled.lbfgs import Descent

    loss = PairLoss(2 - np.eye(4), np.ones((4, 4)), 0.5, 2)
    Descent(loss.of_roots, to_roots(np.arange(8).reshape(4, 2)), 1.0).advance(1)


def _sample_effects() -> None:
    """Load the machine code that samples the effects, by sampling those of two sites."""
    import numpy as np

    from ebfcore.dependence.basis import Basis
    from ebfcore.numerics.mcmc.settings import ChainSettings
    from ebfcore.posterior.latent import sample_posterior

    basis = Basis("ebf", 0.5, 0.0, np.full((2, 2), 0.5)).for_prediction()
    sample_posterior(np.ones((2, 2)), basis, ChainSettings(2, 12, 8, 1), np.random.default_rng(0))


def _krige() -> None:
    """Load the machine code of kriging, by fitting a correlation to three sites."""
    import numpy as np

    from ebfcore.numerics.kriging import fit_correlation

    fit_correlation(np.eye(3)[None], [np.eye(3)], np.random.default_rng(0))


def _draw_a_figure() -> None:
    """Load matplotlib's fonts and writers, by drawing a word."""
    from matplotlib.figure import Figure

    figure = Figure((1, 1))
    figure.text(0, 0, "x")
    for suffix in ("png", "pdf"):
        figure.savefig(io.BytesIO(), format=suffix)


# By the module whose presence says that jobs will need it.
_PENDING: dict[str, Callable[[], None]] = {
    "snakemake": partial(_import, "h5py", "threadpoolctl"),
    "scipy.special": partial(_import, "scipy.interpolate", "scipy.optimize", "scipy.spatial"),
    "ebfcore.dependence.madogram": partial(_import, "scipy.spatial"),
    "matplotlib": _draw_a_figure,
    "ebfcore.pipeline.bases": _fit_a_basis,
    "numba": _diagnose_chains,
    "ebfcore.posterior.latent": _sample_effects,
    "ebfcore.posterior.calibrated_fits": _krige,
}


def warm_up() -> None:
    """Load, once, what goes with the modules that have been imported so far."""
    for module in list(_PENDING):
        if module in sys.modules:
            _PENDING.pop(module)()
