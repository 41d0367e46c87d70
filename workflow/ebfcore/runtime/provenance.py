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
    # Of two installed copies, the first is the one that is imported.
    found = [package.metadata for package in metadata.distributions()][::-1]
    packages = {own["Name"].lower(): own["Version"] for own in found if own and "Name" in own}
    return {"python": platform.python_version(), **dict(sorted(packages.items()))}
