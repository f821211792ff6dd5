import hashlib
import random

import pytest

from otwindlife._support.errors import InputError
from otwindlife.io.tables.text import decode, read_bytes, read_text, sha256

TEXT = "Zeit;Moment [kN·m];Höhe\n0;1,5;°\n"


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "latin-1"]
)
def test_encodings_and_line_ends(tmp_path, encoding, newline):
    path = tmp_path / "a.txt"
    path.write_bytes(TEXT.replace("\n", newline).encode(encoding))
    assert read_text(path) == TEXT


def test_marks_that_are_no_content():
    assert decode(b"\xef\xbb\xbfa\n\xef\xbb\xbfb\n\x1a", "f") == "a\nb\n"


def test_utf8_mark_before_a_code_page():
    assert decode(b"\xef\xbb\xbfH\xf6he\n", "f") == "Höhe\n"


def test_doubled_carriage_returns_keep_line_numbers():
    assert decode(b"a\r\r\nb\r\r\n", "f") == "a\nb\n"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (bytes(range(256)) * 4, "not a text file"),
        ("1,2\n".encode("utf-16")[:-1], "not a text file"),
        (b"PK\x03\x04\x14\0\0\0", "workbook"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "workbook"),
        (b"\x1f\x8b\x08\0", "unpack"),
    ],
)
def test_other_files_are_refused(content, message):
    with pytest.raises(InputError, match=message):
        decode(content, "f")


@pytest.mark.parametrize(
    ("content", "text"),
    [
        (b"1,2\n3,4\n" + bytes(4096), "1,2\n3,4\n"),
        (bytes(512) + b"1,2\r\n\0\0\0\r\n\0" + b"3,4\r\n", "1,2\n\n3,4\n"),
        (b"WT1\0\0,2\0\n", "WT1,2\n"),
        (b"1,2\0\0" + b"5\n", "1,2\ufffd5\n"),  # digits may be lost here, so this is no 25
    ],
)
def test_nul_bytes_from_a_logger(content, text):
    assert decode(content, "f") == text


def test_paths_that_cannot_be_read(tmp_path):
    (tmp_path / "a").write_bytes(b"12345")
    for path, message in [(tmp_path / "b", "does not exist"), (tmp_path, "not a file"), ("a\0", "cannot be read")]:
        with pytest.raises(InputError, match=message):
            read_bytes(path)
    with pytest.raises(InputError, match="limit of 4"):
        read_bytes(tmp_path / "a", 4)
    assert sha256(tmp_path / "a") == hashlib.sha256(b"12345").hexdigest()


def test_any_bytes_give_text_or_a_refusal():
    rng, read = random.Random(1), 0
    for _ in range(2000):
        content = rng.choice([b"", b"\xff\xfe", b"\xfe\xff", b"\xef\xbb\xbf"]) + rng.randbytes(rng.randrange(30))
        try:
            text = decode(content, "f")
        except InputError:
            continue
        assert "\0" not in text and "\r" not in text
        read += 1
    assert read > 500
