import ast

from tests.helpers import ROOT
from workflow.rules.fingerprints import modules_used

PACKAGE = ROOT / "workflow" / "ebfcore"
# As in docs/architecture.md. Whatever is not named is shared ground.
FLOORS = {
    1: "dependence io assessment cautions screening",
    2: "posterior baselines checks filling final_fit results risk scores selection tables "
    "unit_scores",
    3: "related",
    4: "studies",
    5: "api cli plots report __init__.py __main__",
}


def floor_of(path):
    top = path.relative_to(PACKAGE).parts[0]
    names = {top, top.removesuffix(".py")}
    return next((floor for floor, rooms in FLOORS.items() if names & set(rooms.split())), 0)


def test_imports_point_down():
    upward = [
        (module.name, used.name)
        for module in PACKAGE.rglob("*.py")
        for used in modules_used(module, PACKAGE)
        if floor_of(used) > floor_of(module)
    ]
    assert upward == []


def test_the_related_models_share_only_the_model_at_knots():
    for model in ("smith", "skew_t", "binary", "knots"):
        modules = (PACKAGE / "related" / model).glob("*.py")
        used = {path for module in modules for path in modules_used(module, PACKAGE)}
        assert {path.parent.name for path in used if floor_of(path) == 3} <= {model, "knots"}


def test_the_package_never_imports_snakemake():
    nodes = [
        node for path in PACKAGE.rglob("*.py") for node in ast.walk(ast.parse(path.read_bytes()))
    ]
    names = [node.module for node in nodes if isinstance(node, ast.ImportFrom)]
    names += [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    assert "numpy" in names
    assert not [name for name in names if name.startswith("snakemake")]
