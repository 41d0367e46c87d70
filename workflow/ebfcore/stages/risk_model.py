"""The model of joint risk."""

from ebfcore.data.dataset import Dataset
from ebfcore.dependence.basis import Basis
from ebfcore.risk.adaptive import AdaptiveFit
from ebfcore.risk.fitting import fit_adaptive
from ebfcore.runtime import seeds
from ebfcore.runtime.storage import as_stored
from ebfcore.settings.config import Task


def fit_joint_risk(task: Task, ranks: Dataset, basis: Basis, period: str) -> AdaptiveFit:
    """Fit the max-mixture `adaptive`, with its bootstrap, to one period's unit Fréchet values.

    If the mapped `basis` is regularised, it is the max-stable part.
    """
    rng = seeds.stream(task.seed, "adaptive", period)
    return as_stored(fit_adaptive(ranks, rng, basis if task.settings.is_regularised else None))
