"""The related models. A line here brings in a model's rules, study and report."""

from pkgutil import resolve_name

from ebfcore.errors import InputError
from ebfcore.related.interface import Model

RELATED_MODELS: dict[str, str] = {
    "smith": "ebfcore.related.smith.entry:Smith",
    "skew_t": "ebfcore.related.skew_t.entry:SkewT",
    "binary": "ebfcore.related.binary.entry:Binary",
}
MODEL_NAMES = ["ebf", *RELATED_MODELS]


def model_named(name: str) -> Model:
    """The model of the config's `model` key."""
    if name not in MODEL_NAMES:
        raise InputError(f"This installation has no model `{name}`. It has {MODEL_NAMES}.")
    return resolve_name(RELATED_MODELS[name])() if name in RELATED_MODELS else Model()
