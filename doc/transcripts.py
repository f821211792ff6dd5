"""Run the tutorials and how-to pages. ``python doc/transcripts.py [PAGE...]`` writes their output and pictures anew.

Each page runs from top to bottom in an empty folder:

- A code block whose caption is a file's name is saved as that file.
- In a ``console`` block, each line that starts with ``$`` is run. The paragraphs below it are a choice from what it
  prints. To add one, write its first line. A paragraph of ``...`` stands for what is left out.
- A ``python`` block is run. A block with the caption ``Output`` holds what it prints.
- A figure is the one in the last report whose caption starts with the figure's ``alt`` text. After a ``python`` block,
  it is that block's plot.

Commands that must not run, such as ``pip``, go in an ``sh`` block. The tests check that each page is up to date.
"""

import base64
import contextlib
import difflib
import glob
import html
import io
import os
import re
import shlex
import sys
import tempfile
import textwrap
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from unittest import mock

import matplotlib.pyplot as plt

from otwindlife import cli

DOC = Path(__file__).resolve().parent
PAGES = sorted([*DOC.glob("tutorials/*.rst"), *DOC.glob("how-to/*.rst")])
_WIDTH = 100
_DIRECTIVE = re.compile(
    r"^\.\. (?P<kind>code-block|figure):: (?P<argument>\S+)\n(?P<options>(?:   :.*\n)*)(?P<body>(?:\n*   .*\n)*)", re.M
)


@dataclass
class Reader:
    """Follows one page as a reader would."""

    names: dict[str, Any] = field(default_factory=dict)
    printed: str = ""
    report: Path | None = None
    pictures: dict[str, bytes] = field(default_factory=dict)

    def follow(self, found: re.Match[str]) -> str:
        """Do what a directive says, and return it with today's output."""
        options = dict(re.findall(r":(\w+): (.*)", found["options"]))
        body, caption = textwrap.dedent(found["body"]).strip("\n"), options.get("caption", "")
        if found["kind"] == "figure":
            self.pictures[found["argument"]] = self._picture(options["alt"])
        elif caption == "Output":
            body = _chosen(body, self.printed)
        elif caption:
            Path(caption).write_text(body + "\n", encoding="utf-8")
        elif found["argument"] == "python":
            self._python(body)
        elif found["argument"] == "console":
            body = "\n".join(self._command(step) for step in re.split(r"\n(?=\$ )", body))
        return found[0].removesuffix(found["body"]) + (f"\n{textwrap.indent(body, '   ')}\n" if body else "")

    def _python(self, code: str) -> None:
        plt.close("all")
        with contextlib.redirect_stdout(io.StringIO()) as printed:
            exec(code, self.names)
        self.printed, self.report = printed.getvalue(), None

    def _command(self, step: str) -> str:
        line, _, shown = step.partition("\n")
        program, *words = shlex.split(line.removeprefix("$ "))
        if program == "cd":
            os.chdir(words[0])
            return line
        if program != "otwindlife":
            raise ValueError(f"only otwindlife and cd can be run, not: {line}")
        words = [name for word in words for name in sorted(glob.glob(word)) or [word]]
        with contextlib.redirect_stdout(io.StringIO()) as out, contextlib.redirect_stderr(io.StringIO()) as errors:
            code = cli.main(words)
        if code and not shown.startswith("Error"):
            raise ValueError(f"{line} ended with code {code}: {errors.getvalue()}")
        self.report = max(Path().rglob("report.html"), key=lambda path: path.stat().st_mtime_ns, default=None)
        messages = [text for text in errors.getvalue().splitlines() if not text.endswith("%")]  # not the progress
        printed = "\n\n".join([out.getvalue(), *messages])
        return f"{line}\n{_chosen(shown, printed)}" if shown.strip() else step

    def _picture(self, caption: str) -> bytes:
        if self.report is None:
            buffer = io.BytesIO()
            with plt.rc_context({"svg.hashsalt": "otwindlife", "svg.fonttype": "none"}):
                plt.figure(plt.get_fignums()[-1]).savefig(buffer, format="svg", metadata={"Date": None})
            return buffer.getvalue()
        captions = []
        for figure in re.findall(r"<figure.*?</figure>", self.report.read_text(encoding="utf-8"), re.S):
            captions.append(html.unescape(re.findall(r"<figcaption>(.*?)</figcaption>", figure, re.S)[0]))
            if captions[-1].startswith(caption):
                return base64.b64decode(re.findall(r"base64,([^\"]+)", figure)[0])
        raise ValueError(f"no caption starts with {caption!r}; the report has {captions}")


def _chosen(shown: str, printed: str) -> str:
    """Return the paragraphs of `printed` that are most like those of `shown`."""
    real = []
    for paragraph in re.split(r"\n\s*\n", printed.strip()):
        lines = [
            textwrap.fill(line, _WIDTH, break_on_hyphens=False) if len(line) > _WIDTH else line
            for line in paragraph.splitlines()
        ]
        real.append("\n".join(line.rstrip() for line in lines))

    def nearest(old: str) -> str:
        likeness = [difflib.SequenceMatcher(None, old, new[: len(old)], autojunk=False).ratio() for new in real]
        if max(likeness) < 0.7:
            raise ValueError(f"nothing like this is printed:\n{old}\n\nThe output is:\n{printed}")
        return real[likeness.index(max(likeness))]

    return "\n\n".join(old if old == "..." else nearest(old) for old in shown.strip("\n").split("\n\n"))


def followed(page: Path) -> tuple[str, dict[str, bytes]]:
    """Return a page with today's output, and its pictures by their paths from the page."""
    reader = Reader()
    with (
        tempfile.TemporaryDirectory() as folder,
        contextlib.chdir(folder),
        mock.patch.dict(os.environ, COLUMNS=str(_WIDTH)),
    ):
        text = _DIRECTIVE.sub(reader.follow, page.read_text(encoding="utf-8"))
    plt.close("all")
    return text, reader.pictures


if __name__ == "__main__":
    for path in [Path(name).resolve() for name in sys.argv[1:]] or PAGES:
        new, pictures = followed(path)
        path.write_text(new, encoding="utf-8")
        for name, picture in pictures.items():
            (path.parent / name).parent.mkdir(exist_ok=True)
            (path.parent / name).write_bytes(picture)
