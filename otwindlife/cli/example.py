"""The command ``example``. It needs none of the numerical libraries, and imports none."""

import argparse
import re
import sys
from pathlib import Path

from otwindlife._support import checks
from otwindlife._support.errors import InputError
from otwindlife._support.tables import Table
from otwindlife.cli.exit_codes import DONE
from otwindlife.report import terminal
from otwindlife.studies.kinds import EXAMPLES, KINDS


def command(arguments: argparse.Namespace) -> int:
    """List the built-in studies, or write one out with its data files."""
    found = sorted(path.stem for path in EXAMPLES.glob("*.toml"))
    names = [*KINDS, *(name for name in found if name not in KINDS)]
    texts = {name: (EXAMPLES / f"{name}.toml").read_text(encoding="utf-8") for name in names}
    if arguments.name is None:
        rows = [[name, text.partition("\n")[0].lstrip("# ")] for name, text in texts.items()]
        note = "Write one out with: otwindlife example NAME"
        terminal.show([Table("Built-in studies", [("Name", ""), ("Question", "")], rows, note)], whole=True)
        return DONE
    name = checks.choice("the example", arguments.name.removesuffix(".toml"), texts)
    path = arguments.out or Path(f"{name}.toml")
    path = path / f"{name}.toml" if path.is_dir() else path
    data = {path.parent / file.relative_to(EXAMPLES): file.read_bytes() for file in _data_files(texts[name])}
    try:
        _write(path, texts[name], data)
    except OSError as error:
        raise InputError(f"cannot write {path} ({error}); choose another place with --out") from None
    if not sys.stdout.isatty():
        sys.stdout.write(texts[name])
    beside = f", and its data: {checks.listing(data, 5)}" if data else ""
    terminal.say(f"Wrote {path}{beside}. Edit it, then: otwindlife run {path}", error=True)
    return DONE


def _data_files(text: str) -> list[Path]:
    """Return the files that a study names in quotes. A folder goes whole, since a table in it may name the others."""
    quoted = {name for _, name in re.findall(r"""(?=(["'])([^"'\n]+)\1)""", text)}
    found = []
    for entry in sorted(EXAMPLES.iterdir()):
        if entry.is_file() and entry.name in quoted:
            found.append(entry)
        elif any(name.startswith(f"{entry.name}/") for name in quoted):
            found += sorted(file for file in entry.rglob("*") if file.is_file())
    return found


def _write(path: Path, text: str, data: dict[Path, bytes]) -> None:
    """Write a study and its data, or nothing if a file would be lost."""
    if path in data or (path.exists() and path.stat().st_size):
        raise InputError(f"{path} exists, and is left as it is; choose another name with --out")
    for file, content in data.items():
        if file.exists() and file.read_bytes() != content:
            raise InputError(f"{file} exists with other data, and is left as it is; choose another folder with --out")
    path.write_text(text, encoding="utf-8")
    for file, content in data.items():
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_bytes(content)
