"""Scorers of each fold's held-out values, from a job's files."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from ebfcore.data.folds import HeldOut
from ebfcore.flow.adapters.margins import load_inputs
from ebfcore.levels.unit_scores import UnitScorer
from ebfcore.runtime import seeds, storage
from ebfcore.scoring import scores
from ebfcore.scoring.scores import Predictor, YearlyScores


def fold_scorers(
    files: Any, settings: Mapping[str, Any], seed: int
) -> dict[str, Callable[[Predictor], YearlyScores]]:
    """A scorer for each fold: in the data's units with GEV margins, and else on ranks."""
    inputs = load_inputs(files, settings, "fold")
    return {
        fold: UnitScorer(held_out, inputs[fold], seeds.stream(seed, "ties", fold))
        if inputs
        else partial(scores.score_fold, held_out)
        for (fold,), held_out in storage.load_by(files.held_out, HeldOut, "fold").items()
    }
