"""Bytes and text from a user's file, however it was saved."""

import codecs
import hashlib
import os
import stat
from pathlib import Path

from otwindlife._support import limits
from otwindlife._support.errors import InputError

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_PACKED = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b")  # .xlsx or .zip, .xls, .gz


def read_bytes(path: str | os.PathLike[str], limit: int = limits.FILE_BYTES) -> bytes:
    """Return a file's content. A file of more than `limit` bytes is refused unread."""
    try:
        status = os.stat(path)
        if not stat.S_ISREG(status.st_mode):
            raise InputError(f"{path} is not a file; give the path of a file")
        if status.st_size > limit:
            raise InputError(f"{path} has {status.st_size:,} bytes, above the limit of {limit:,}; give a smaller file")
        return Path(path).read_bytes()
    except InputError:
        raise
    except FileNotFoundError:
        raise InputError(f"{path} does not exist; check its name and folder") from None
    except (OSError, ValueError) as error:
        raise InputError(f"{path} cannot be read ({error}); check its name and permissions") from None


def read_text(path: str | os.PathLike[str], limit: int = limits.FILE_BYTES) -> str:
    """Return a text file's content, with ``\\n`` for every kind of line end."""
    return decode(read_bytes(path, limit), path)


def decode(content: bytes, path: object) -> str:
    """Decode UTF-8, UTF-16 or UTF-32, and otherwise the Western Windows code page.

    A file does not say which code page it uses. The guess can change letters in names, but no number.
    """
    if content.startswith(_PACKED):
        raise InputError(f"{path} is a workbook or an archive, not a text file; save it as CSV, or unpack it")
    content = content.removeprefix(codecs.BOM_UTF8)
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    head = content[:2000]
    if encoding is None and head.count(0) > len(head) / 4:  # UTF-16 without a mark: every other byte is zero
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    for candidate in [encoding] if encoding else ["utf-8", "cp1252", "latin-1"]:
        try:
            text = content.decode(candidate)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            # Joined files carry marks in the middle, and Python's csv module on Windows often doubles the \r.
            text = text.replace("\ufeff", "").rstrip("\x1a")
            return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    raise InputError(f"{path} is not a text file, or it is damaged; save it again as plain text, best in UTF-8")


def sha256(path: str | os.PathLike[str]) -> str:
    """Return the hash by which a result names the file it came from."""
    return hashlib.sha256(read_bytes(path)).hexdigest()
