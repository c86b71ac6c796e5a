"""The manual's examples run and print what it shows, its links hold, and it names all that is
public. tools/manual.py says how examples are marked."""

import inspect
import re
import shlex
import tomllib
from pathlib import Path

import pytest
import reference
import typer
from manual import PAGES, ROOT, examples
from pytest import approx

import hyperspread as hs
from hyperspread._support.result import Result
from hyperspread.cli.app import app

PROGRAM = typer.main.get_command(app)
NUMBER = r"(-?\d+(?:,\d{3})*(?:\.\d+)?)"
LINK = re.compile(r"\]\((?!https?:)([^)#\s]*)(?:#([^)]*))?\)")


def shows(expected, printed):
    """Words must be equal. Numbers may differ a little, as a seed's runs may on another machine."""
    pieces = re.split(NUMBER, " ".join(expected.split()))
    words = [re.sub(r"(\\ )?…(\\ )?", ".*?", re.escape(piece)) for piece in pieces[::2]]
    found = re.search(NUMBER.join(words), " ".join(printed.split()))

    def values(texts):
        return [float(text.replace(",", "")) for text in texts]

    return bool(found) and values(found.groups()) == approx(values(pieces[1::2]), rel=0.05)


def test_output_is_compared():
    languages = {example.language for page in PAGES for example in examples(page) if example.output}
    assert {"python", "sh"} <= languages
    printed = "Read 3 groups.\nThen 1,210 people\ncatch it."
    assert shows("Read 3 … 1,200 people catch", printed)
    assert not shows("Read 3 … 1,500 people catch", printed)
    assert not shows("Read 3 … 1,210 pupils catch", printed)


@pytest.mark.parametrize("page", [page for page in PAGES if examples(page)], ids=lambda p: p.name)
def test_examples(page, cli, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for example in examples(page):
        printed = ""
        if example.language == "csv":
            Path(example.file_name).write_text(example.code)
        elif example.language == "python":
            example.run_as_cell(names)
            printed = capsys.readouterr().out
        elif example.language == "sh":
            for program, *arguments in example.command_lines():
                done = cli(*arguments)
                assert (program, done.status) == ("hyperspread", 0), done.err
                printed += done.err + done.out
        else:
            if example.code.startswith("hyperspread "):
                for _, name, *arguments in example.command_lines():
                    PROGRAM.commands[name].make_context(name, arguments)
            continue
        assert shows(example.output, printed), f"{example.output}\nbut it prints\n{printed}"


def test_the_policy_that_is_shown_is_the_demo():
    def question(arguments):
        return " ".join(arguments[arguments.index("plan") + 2 : arguments.index("--out")])

    page = ROOT / "docs" / "policies.md"
    shown = [each for each in examples(page) if each.code.startswith("hyperspread plan")]
    recipes = (ROOT / "Makefile").read_text().replace("\\\n", "")
    demo = shlex.split(re.search(r"/hyperspread (.*)", recipes)[1])
    assert question(shown[0].command_lines()[0]) == question(demo)


def anchors(page):
    prose = re.sub(r"^```.*?^```", "", page.read_text(), flags=re.M | re.S)
    headings = re.findall(r"^#+ (.*)", prose, re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda p: p.name)
def test_links_lead_somewhere(page):
    assert LINK.findall("[a](b.md#c), [d](#e), [f](https://g)") == [("b.md", "c"), ("", "e")]
    for name, anchor in LINK.findall(page.read_text()):
        target = page.parent / name if name else page
        assert target.exists(), name
        assert not anchor or anchor in anchors(target), (name, anchor)


def test_each_picture_is_shown_and_small():
    shown = {
        (page.parent / name).resolve()
        for page in PAGES
        for name in re.findall(r"!\[[^]]+\]\((\S+)\)", page.read_text())
    }
    assert shown == {path.resolve() for path in ROOT.glob("docs/pictures/*")}
    assert [path.name for path in shown if path.stat().st_size > 100_000] == []


def test_the_readme_lists_every_page():
    linked = {name for name, _ in LINK.findall((ROOT / "README.md").read_text())}
    assert {f"docs/{page.name}" for page in PAGES[1:]} - linked == set()


def test_the_python_reference_is_current_and_names_everything_public():
    page = reference.PAGE.read_text(encoding="utf-8")
    assert page == reference.text(), "Run make reference."
    assert [name for name in hs.__all__ if not re.search(rf"`{name}\b", page)] == []


def test_the_manual_names_every_flag():
    def flags(command):
        yield from (option for p in command.params for option in p.opts if option.startswith("--"))
        for child in getattr(command, "commands", {}).values():
            yield from flags(child)

    pages = ("command-line", "diseases", "extinguish", "formats", "plans", "timetables")
    pages += ("scenarios", "responses", "cases")
    text = "".join((ROOT / "docs" / f"{name}.md").read_text() for name in pages)
    assert {"--beta", "--distribution"} <= set(flags(PROGRAM))
    assert {flag for flag in flags(PROGRAM) if not re.search(rf"{flag}\b(?!-)", text)} == set()


def public_callables():
    """Functions, classes that users build, and methods. Those of measures are private."""
    for name in hs.__all__:
        value = getattr(hs, name)
        if inspect.isfunction(value) or value is hs.Measure:
            yield name, value
        elif inspect.isclass(value) and not issubclass(value, hs.Measure | Exception):
            if not issubclass(value, Result) and value is not hs.Rule:  # Its methods make a rule.
                yield name, value
            for method, function in inspect.getmembers(value, inspect.isroutine):
                if callable(function) and not method.startswith("_"):
                    yield f"{name}.{method}", function


def gaps_in_docstring(value):
    """What it lacks. An instance's method needs only a summary and its arguments."""
    text = inspect.getdoc(value) or ""
    signature = inspect.signature(value.__init__ if inspect.isclass(value) else value)
    arguments = [name for name in signature.parameters if name != "self" and name[0] != "_"]
    section = re.search(r"^Args:\n((?: .*\n?)*)", text, re.M)
    described = re.findall(r"^    \**(\w+): \S", section[1], re.M) if section else []
    gaps = [name for name in arguments if name not in described]
    if not text:
        gaps.append("a summary")
    if "self" in signature.parameters and not inspect.isclass(value):
        return gaps
    if signature.return_annotation not in (None, "None") and "\nReturns:\n" not in text:
        gaps.append("Returns")
    if ">>> " not in text.partition("\nExample:\n")[2]:
        gaps.append("Example")
    return gaps


def test_gaps_in_a_docstring_are_found():
    def spread(h, beta) -> float:
        """Spread at the rate beta.

        Args:
            h: The groups.
        """

    assert gaps_in_docstring(spread) == ["beta", "Returns", "Example"]


def test_public_docstrings_give_arguments_results_and_examples():
    gaps = {name: gaps_in_docstring(value) for name, value in public_callables()}
    assert {"simulate", "Disease", "Measure", "Plan.save", "Sweep.load"} <= gaps.keys()
    assert {name: lacking for name, lacking in gaps.items() if lacking} == {}


def test_results_list_their_attributes_and_measures_refer_to_their_base():
    classes = [value for name in hs.__all__ if inspect.isclass(value := getattr(hs, name))]
    results = [each for each in classes if issubclass(each, Result)]
    measures = [each for each in classes if hs.Measure in each.__mro__[1:]]
    assert (hs.Plan in results, hs.Close in measures) == (True, True)
    assert [each for each in results if "Attributes:" not in each.__doc__] == []
    assert [each for each in measures if "`Measure`" not in each.__doc__] == []


def test_ruff_checks_the_docstrings_of_the_files_that_define_something_public():
    lint = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["ruff"]["lint"]
    (pattern,) = (each for each in lint["per-file-ignores"] if each.startswith("!"))
    checked = re.fullmatch(r"!src/hyperspread/\{(.*)\}\.py", pattern)[1].split(",")
    modules = {getattr(hs, name).__module__ for name in hs.__all__}
    assert set(checked) == {each.removeprefix("hyperspread.").replace(".", "/") for each in modules}
