import ast
import graphlib
import re
from functools import cache
from pathlib import Path

import pytest

import ebfcore
from ebfcore.flow.subjects import PRESENTING
from ebfcore.numerics.compiled.jit import compiled_sources
from ebfcore.related.registry import RELATED_MODELS

PACKAGE = Path(ebfcore.__file__).parent
MODULES = sorted(PACKAGE.rglob("*.py"))
# Each subject's docstring gives its floor. The loose modules stand on top, but for the errors.
FLOORS = {
    path.parent.name: int(re.match(r'"""Floor (\d+)', path.read_text())[1])
    for path in PACKAGE.glob("*/__init__.py")
} | {"errors.py": 0}


@cache
def imported(module):
    """The package's modules that one imports anywhere."""
    found = set()
    for node in ast.walk(ast.parse(module.read_bytes())):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("ebfcore"):
            parent = PACKAGE.parent.joinpath(*node.module.split("."))
            found |= {parent / f"{one.name}.py" for one in node.names} | {parent.with_suffix(".py")}
    return set(filter(Path.is_file, found))


def floor_of(path):
    return FLOORS.get(path.relative_to(PACKAGE).parts[0], 99)


def mentioning(pattern):
    """The top folders or files of the modules in which a pattern is found."""
    return {p.relative_to(PACKAGE).parts[0] for p in MODULES if re.search(pattern, p.read_text())}


def test_imports_point_down():
    pairs = [(module, used) for module in MODULES for used in imported(module)]
    assert len(pairs) > 1000
    assert [pair for pair in pairs if floor_of(pair[1]) > floor_of(pair[0])] == []


def test_no_imports_go_in_a_circle():
    order = graphlib.TopologicalSorter({module: imported(module) for module in MODULES})
    assert len(list(order.static_order())) == len(MODULES)


def test_no_fit_depends_on_code_that_its_key_leaves_out():
    def presents(path):
        return path.relative_to(PACKAGE).as_posix().startswith(PRESENTING)

    fitting = [
        path for path in MODULES if floor_of(path) <= FLOORS["pipeline"] and not presents(path)
    ]
    users = {path.stem for path in fitting if any(map(presents, imported(path)))}
    assert [name for name in users if not name.endswith(("plots", "findings"))] == []


@pytest.mark.parametrize("model", RELATED_MODELS)
def test_a_related_model_imports_no_other(model):
    folder = PACKAGE / "related"
    modules = [path for path in (folder / model).rglob("*.py") if "study" not in path.parts]
    used = {path for module in modules for path in imported(module)}
    slices = {path.relative_to(folder).parts[0] for path in used if folder in path.parents}
    assert slices & set(RELATED_MODELS) == {model}


def test_only_flow_imports_snakemake():
    assert mentioning(r"(?m)^\s*(from|import) snakemake") == {"flow"}


def test_only_the_readers_and_the_dataset_know_the_sign():
    assert mentioning(r"(?<!np)\.sign\b") == {"io", "data"}


def test_the_cache_is_keyed_by_all_that_compiled_code_is_made_of():
    compiled = [path for path in MODULES if re.search("@(compiled|inlined)", path.read_text())]
    used = {path for module in compiled_sources() for path in imported(module)}
    assert len(compiled) > 10
    assert set(compiled) <= set(compiled_sources())
    outside = {path.relative_to(PACKAGE).parts[0] for path in used - set(compiled_sources())}
    assert outside <= {"runtime", "errors.py"}
