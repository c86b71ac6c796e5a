"""The manual's examples, as its tests and its pictures read them.

Blocks marked `python` or `sh` run in order, a page at a time, in an empty folder, where a block
marked `csv NAME` is saved. A block marked `console` is long, or needs a cluster, a download or the
checkout. A block marked `text` shows what the one before it prints, with … for what is left out.
"""

import ast
import re
import shlex
from pathlib import Path
from typing import Any, NamedTuple

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]

_EXAMPLE = re.compile(
    r"^```(python|sh|csv|console) ?(\S*)\n(.*?)^```\n"
    r"(?:\n```text\n(.*?)^```\n)?"
    r"(?:\n!\[[^]]*\]\((\S+)\))?",
    re.M | re.S,
)


class Example(NamedTuple):
    language: str
    file_name: str
    code: str
    output: str
    picture: str  # The one right below it, if any.

    def command_lines(self) -> list[list[str]]:
        lines = self.code.replace("\\\n", "").splitlines()
        return [words for line in lines if (words := shlex.split(line, comments=True))]

    def run_as_cell(self, names: dict[str, Any]) -> None:
        """Run Python, and print the value of its last line as a notebook does."""
        *statements, last = ast.parse(self.code).body
        exec(compile(ast.Module(statements, []), "<manual>", "exec"), names)
        exec(compile(ast.Interactive([last]), "<manual>", "single"), names)


def examples(page: Path) -> list[Example]:
    return [Example(*parts) for parts in _EXAMPLE.findall(page.read_text(encoding="utf-8"))]
