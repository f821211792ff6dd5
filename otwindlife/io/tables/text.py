"""Bytes and text from a user's file, however it was saved."""

import codecs
import hashlib
import os
import re
from collections.abc import Iterable, Iterator

from otwindlife._support import limits
from otwindlife._support.errors import InputError
from otwindlife.io.tables.packing import PACKED, file_blocks, unpacked_blocks

DAMAGED = "\ufffd"
"""Stands for NUL bytes inside a cell. They may have replaced digits, so the cell is no number."""

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_CONTROL = re.compile(r"[\x01-\x08\x0e-\x19\x1c-\x1f]")


def read_bytes(path: str | os.PathLike[str], limit: int = limits.FILE_BYTES) -> bytes:
    """Return a file's content. A file of more than `limit` bytes is refused unread."""
    return b"".join(file_blocks(path, limit))


def read_text(path: str | os.PathLike[str], limit: int = limits.FILE_BYTES) -> str:
    """Return a text file's content, with ``\\n`` for every kind of line end. It may be packed with gzip or zip."""
    return decode(b"".join(unpacked_blocks(path, limit=limit)), path)


def decode(content: bytes, path: object) -> str:
    """Decode UTF-8, UTF-16 or UTF-32, and otherwise the Western Windows code page.

    A file does not say which code page it uses. The guess can change letters in names, but no number.
    """
    if content.startswith(PACKED):
        raise InputError(f"{path} is a workbook or an archive, not a text file; save it as CSV, or unpack it")
    for encoding in encodings(content):
        try:
            return "".join(text_blocks([content], encoding))
        except UnicodeError:
            continue
    raise not_text(path)


def not_text(path: object) -> InputError:
    """Return the error for a file that has none of its possible encodings."""
    return InputError(f"{path} is not a text file, or it is damaged; save it again as plain text, best in UTF-8")


def encodings(start: bytes) -> list[str]:
    """Return the encodings to try for a file that begins with `start`."""
    head = start[:2000].removeprefix(codecs.BOM_UTF8)
    for mark, name in _MARKS:
        if head.startswith(mark):
            return [name]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if abs(even - odd) > len(head) / 4:  # UTF-16 without a mark: every other byte is zero
        return ["utf-16-le" if odd > even else "utf-16-be"]
    return ["utf-8", "cp1252", "latin-1"]


def text_blocks(blocks: Iterable[bytes], encoding: str) -> Iterator[str]:
    """Yield clean text in blocks of whole lines. Raise `UnicodeError` if it is no text in this encoding."""
    decoder, rest = codecs.getincrementaldecoder(encoding)(), ""
    for index, block in enumerate(blocks):
        if len(rest) > limits.LINE_CHARACTERS:
            raise UnicodeError("no line breaks")
        text = rest + decoder.decode(block if index else block.removeprefix(codecs.BOM_UTF8))
        end = text.rfind("\n") + 1 or text.rstrip("\r").rfind("\r") + 1
        rest = text[end:].rstrip("\0") + "\0" if text.endswith("\0") else text[end:]
        if end:
            yield _cleaned(text[:end])
    if rest := _cleaned(rest + decoder.decode(b"", final=True)).rstrip("\x1a"):
        yield rest


def _cleaned(text: str) -> str:
    # Joined files carry marks in the middle, and Python's csv module on Windows often doubles the \r.
    text = text.replace("\ufeff", "")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if "\0" in text:
        # Loggers pad cells and lines with NUL bytes, and leave blocks of them after a power cut.
        text = re.sub(r"\0+", "\0", text)
        text = re.sub(r'(?m)^\0|\0(?=[\s,;|"]|\Z)', "", text)
        start = text[:4000]
        if len(_CONTROL.findall(start)) > len(start) / 100 or start.count("\0") > max(2, len(start) / 20):
            raise UnicodeError("binary data")
    return text.replace("\0", DAMAGED)


def sha256(path: str | os.PathLike[str]) -> str:
    """Return the hash by which a result names the file it came from."""
    digest = hashlib.sha256()
    for block in file_blocks(path):
        digest.update(block)
    return digest.hexdigest()
