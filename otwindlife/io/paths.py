"""Paths as users write them, and files that are written whole or not at all."""

import os
import tempfile
from collections.abc import Mapping
from pathlib import Path

from otwindlife._support.errors import InputError


def resolve(folder: Path, name: str) -> Path:
    """Return the file that `name` means, relative to `folder`, also if it was written on Windows."""
    if not name.strip() or "\0" in name:
        raise InputError(f"{name!r} is not a file name; give a path relative to {folder}")
    written = folder / name
    if os.path.exists(written):
        return written
    path = folder
    for part in Path(os.path.expanduser(name.strip().replace("\\", "/"))).parts:
        try:
            alike = (
                [] if os.path.exists(path / part) else [e for e in os.listdir(path) if e.casefold() == part.casefold()]
            )
        except OSError:
            return written
        path = path / (alike[0] if len(alike) == 1 else part)
    return path if os.path.exists(path) else written


def write_files(folder: Path, files: Mapping[str, bytes]) -> None:
    """Write all files beside their places first, and only then move them in."""
    try:
        for name in files:
            if (folder / name).is_dir():
                raise IsADirectoryError(f"{name} is a folder")
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=folder, prefix=".writing-") as staging:
            for name, content in files.items():
                Path(staging, name).write_bytes(content)
            for name in files:
                os.replace(Path(staging, name), folder / name)
    except OSError as error:
        raise InputError(f"cannot write to {folder} ({error}); close open files, or choose another folder") from None
