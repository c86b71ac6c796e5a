"""Write docs/python.md from the signatures and docstrings of all that is public."""

import inspect
import re
from collections.abc import Iterator
from typing import Any

from manual import ROOT

import hyperspread as hs

PAGE = ROOT / "docs" / "python.md"

_OPENING = """\
# Python reference

`make reference` writes this page from the docstrings. `help(hs.simulate)` shows a whole one, with
each argument explained and an example. These names are the public interface; submodules are not.

The hypergraph may be [another library's](formats.md#objects). Give options by keyword. Whatever is
random takes `seed`, an integer or a NumPy generator to draw one from, and results record it.
Results are frozen. Their `to_dict()` has [the command line's keys](command-line.md), which are
attributes too, and `to_frame()` gives a Polars table.
"""
# A name goes under the first heading that has its module, or a package above it.
_HEADINGS = {
    "Hypergraphs": ("core.hypergraph", "io"),
    "Spectrum and rewiring": ("spectrum", "rewiring", "studies.null_model"),
    "Generators": ("generators",),
    "Diseases and simulation": ("core.rules", "model", "scenario", "simulation"),
    "Measures": ("interventions",),
    "Fits, plans and studies": ("studies", "planning"),
    "Reports and figures": ("report",),
    "Errors": ("errors",),
}
_OF_EVERY_RESULT = ("to_dict", "to_frame")


def heading_of(value: Any) -> str:
    module = value.__module__.removeprefix("hyperspread.")
    return next(name for name, starts in _HEADINGS.items() if module.startswith(starts))


def call_of(name: str, value: Any) -> str:
    """With the arguments that its docstring describes, if users call it."""
    section = re.search(r"^Args:\n((?: .*\n?)*)", inspect.getdoc(value) or "", re.M)
    if section is None:
        return name
    arguments = re.findall(r"^    ([*\w]+):", section[1], re.M)
    return f"{name}({', '.join(arguments)})"


def methods_of(value: Any) -> list[str]:
    """Those of measures are private, and those of errors are Python's."""
    if not inspect.isclass(value) or issubclass(value, hs.Measure | Exception):
        return []
    members = inspect.getmembers(value, lambda each: inspect.isroutine(each) and callable(each))
    return [name for name, _ in members if name[0] != "_" and name not in _OF_EVERY_RESULT]


def entry_of(name: str, value: Any) -> str:
    summary = " ".join((inspect.getdoc(value) or "").split("\n\n")[0].split())
    methods = ", ".join(f"`{method}`" for method in methods_of(value))
    return f"- `{call_of(name, value)}`: {summary}" + (f" Methods: {methods}." if methods else "")


def lines() -> Iterator[str]:
    yield _OPENING
    public = {name: getattr(hs, name) for name in hs.__all__}
    for heading in _HEADINGS:
        names = [name for name, value in public.items() if heading_of(value) == heading]
        names.sort(key=lambda name: (public[name].__module__, inspect.isclass(public[name]), name))
        yield f"## {heading}\n"
        yield "".join(f"{entry_of(name, public[name])}\n" for name in names)


def text() -> str:
    return "\n".join(lines())


if __name__ == "__main__":
    PAGE.write_text(text(), encoding="utf-8")
