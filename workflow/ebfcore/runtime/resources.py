"""Where the workflow's own files are."""

from pathlib import Path


def workflow_root() -> Path:
    """The folder of the Snakefile: inside the installed package, or else the checkout."""
    package = Path(__file__).resolve().parents[1]
    bundled = package / "bundled"
    return bundled if bundled.is_dir() else package.parents[1]


def asset(name: str) -> Path:
    return workflow_root() / "workflow" / "assets" / name


def snakefile() -> str:
    """The path of the workflow, for Snakemake's `module` directive."""
    return str(workflow_root() / "Snakefile")
