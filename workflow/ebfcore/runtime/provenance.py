"""What a result came from: the files that were read, and the software."""

import hashlib
import platform
from importlib import metadata
from pathlib import Path


def file_hash(path: str | Path) -> str:
    """A file's SHA-256. A folder, such as a Zarr store, has that of its files' names and hashes."""
    if (path := Path(path)).is_dir():
        listing = "".join(f"{file_hash(own)}  {own.name}\n" for own in sorted(path.iterdir()))
        return hashlib.sha256(listing.encode(errors="surrogateescape")).hexdigest()
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def software_versions() -> dict[str, str]:
    """Python, and every installed package."""
    # Of two installed copies, the first is the one that is imported.
    found = [package.metadata for package in metadata.distributions()][::-1]
    packages = {own["Name"].lower(): own["Version"] for own in found if own and "Name" in own}
    return {"python": platform.python_version(), **dict(sorted(packages.items()))}
