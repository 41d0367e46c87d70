import re

import pytest

from ebfcore.flow.fingerprints import PACKAGE, modules_used
from ebfcore.numerics.compiled.jit import compiled_sources
from ebfcore.related.registry import RELATED_MODELS

MODULES = sorted(PACKAGE.rglob("*.py"))
# Each subject's docstring gives its floor. The loose modules stand on top, but for the errors.
FLOORS = {
    path.parent.name: int(re.match(r'"""Floor (\d+)', path.read_text())[1])
    for path in PACKAGE.glob("*/__init__.py")
} | {"errors.py": 0}


def floor_of(path):
    return FLOORS.get(path.relative_to(PACKAGE).parts[0], 99)


def mentioning(pattern):
    """The top folders or files of the modules in which a pattern is found."""
    return {p.relative_to(PACKAGE).parts[0] for p in MODULES if re.search(pattern, p.read_text())}


def test_imports_point_down():
    upward = [
        (module.name, used.name)
        for module in MODULES
        for used in modules_used(module, PACKAGE)
        if floor_of(used) > floor_of(module)
    ]
    assert upward == []


@pytest.mark.parametrize("model", RELATED_MODELS)
def test_a_related_model_imports_no_other(model):
    folder = PACKAGE / "related"
    modules = [path for path in (folder / model).rglob("*.py") if path.parent.name != "study"]
    used = {path for module in modules for path in modules_used(module, PACKAGE)}
    slices = {path.relative_to(folder).parts[0] for path in used if folder in path.parents}
    assert slices & set(RELATED_MODELS) == {model}


def test_only_flow_imports_snakemake():
    assert mentioning(r"(?m)^\s*(from|import) snakemake") == {"flow"}


def test_only_the_readers_and_the_dataset_know_the_sign():
    assert mentioning(r"(?<!np)\.sign\b") == {"io", "data"}


def test_the_cache_is_keyed_by_all_that_compiled_code_is_made_of():
    jit = PACKAGE / "numerics/compiled/jit.py"
    compiled = [path for path in MODULES if re.search("@(compiled|inlined)", path.read_text())]
    used = {path for module in compiled for path in [module, *modules_used(module, PACKAGE)]}
    assert len(compiled) > 15
    assert used - set(modules_used(jit, PACKAGE)) <= set(compiled_sources())
