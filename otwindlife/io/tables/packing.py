"""A file's bytes in blocks, unpacked from gzip or zip."""

import gzip
import io
import lzma
import os
import stat
import zipfile
import zlib
from collections.abc import Generator, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path, PurePosixPath
from typing import IO, Any

from otwindlife._support import checks, limits
from otwindlife._support.errors import InputError

GZIP, ZIP, OLD_WORKBOOK, PARQUET = b"\x1f\x8b", b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"PAR1\x15"
PACKED = (GZIP, ZIP, OLD_WORKBOOK, PARQUET)
"""How files begin that are no text."""

BLOCK = 2**21
"""Bytes that are read at a time."""

# An encrypted member or an unknown method of packing gives a RuntimeError.
_BROKEN = (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, lzma.LZMAError, EOFError, RuntimeError)


@contextmanager
def opened(path: str | os.PathLike[str], limit: int = limits.FILE_BYTES) -> Iterator[IO[bytes]]:
    """Open a file to read it. A file of more than `limit` bytes is refused unread."""
    try:
        status = os.stat(path)
        if not stat.S_ISREG(status.st_mode):
            raise InputError(f"{path} is not a file; give the path of a file")
        if status.st_size > limit:
            raise InputError(f"{path} has {status.st_size:,} bytes, above the limit of {limit:,}; give a smaller file")
        with io.BytesIO(Path(path).read_bytes()) if status.st_size <= BLOCK else open(path, "rb") as file:
            yield file
    except InputError:
        raise
    except FileNotFoundError:
        raise InputError(f"{path} does not exist; check its name and folder") from None
    except _BROKEN as error:
        raise InputError(f"{path} cannot be unpacked ({error}); copy it again, or unpack it yourself") from None
    except (OSError, ValueError) as error:
        raise InputError(f"{path} cannot be read ({error}); check its name and permissions") from None


def file_blocks(path: str | os.PathLike[str], limit: int = limits.FILE_BYTES) -> Iterator[bytes]:
    """Yield a file's bytes as they are stored."""
    with opened(path, limit) as file:
        while block := file.read(BLOCK):
            yield block


def archive_members(path: str | os.PathLike[str]) -> list[str]:
    """Return the names of the files in a zip archive. Any other file, also a workbook, has none."""
    with opened(path) as file:
        if file.read(len(ZIP)) != ZIP:
            return []
        with zipfile.ZipFile(file) as archive:
            names = [entry.filename for entry in archive.infolist() if not entry.is_dir()]
    if "[Content_Types].xml" in names or "mimetype" in names:  # a document of an office program
        return []
    names = [name for name in names if not name.startswith("__MACOSX/") and PurePosixPath(name).name[0] != "."]
    return [name for name in names if PurePosixPath(name).stem.lower() not in ("readme", "license", "licence")] or names


def unpacked_blocks(
    path: str | os.PathLike[str], member: str | None = None, limit: int = limits.FILE_BYTES
) -> Generator[bytes, None, None]:
    """Yield the bytes of a plain file, of a gzip file, or of the one file in a zip archive or its `member`."""
    most = min(limit, limits.UNPACKED_BYTES)
    too_large = InputError(f"{path} unpacks to more than the limit of {most:,} bytes; split it into smaller files")
    with opened(path, limit) as file, ExitStack() as stack:
        start = file.read(len(ZIP))
        names = archive_members(path) if start == ZIP else []
        stream: Any = file
        if names:
            archive = stack.enter_context(zipfile.ZipFile(file))
            entry = archive.getinfo(_chosen(path, names, member))
            if entry.file_size > most:
                raise too_large
            stream = stack.enter_context(archive.open(entry))
        elif member is not None:
            raise InputError(f"{path} is not a zip archive, so it has no file {member!r}; leave the name out")
        else:
            if start.startswith(GZIP):
                file.seek(max(file.seek(0, os.SEEK_END) - 4, 0))
                if int.from_bytes(file.read(), "little") > most:  # the size that it states, which may be too small
                    raise InputError(
                        f"{path} is cut off, or unpacks to more than the limit of {most:,} bytes; check it"
                    )
                stream = stack.enter_context(gzip.GzipFile(fileobj=file))
            file.seek(0)
        size = 0
        while block := stream.read(BLOCK):
            size += len(block)
            if size > most:
                raise too_large
            yield block


def _chosen(path: object, names: list[str], member: str | None) -> str:
    if member is None and len(names) > 1:
        listed = ", ".join(names[:8]) + (", …" if len(names) > 8 else "")
        raise InputError(f"{path} holds {len(names)} files ({listed}); unpack it, and give the one that you want")
    if member is not None and member not in names:
        raise InputError(f"{path} has no file {member!r}. {checks.suggest(member, names)}")
    return member or names[0]
