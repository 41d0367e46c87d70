"""What a result came from: the files that were read, and the software."""

import hashlib
import platform
from importlib import metadata
from pathlib import Path


def file_hash(path: str | Path) -> str:
    with Path(path).open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def software_versions() -> dict[str, str]:
    """Python, and every installed package."""
    packages = {package.name.lower(): package.version for package in metadata.distributions()}
    return {"python": platform.python_version(), **dict(sorted(packages.items()))}
