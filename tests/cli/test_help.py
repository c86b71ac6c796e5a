import re
import shlex
import subprocess
import sys

import pytest
import typer

from hyperspread.cli.app import app
from hyperspread.cli.help import COMMAND_PANELS, EXAMPLES, INPUT_PANELS, OPTION_PANELS

PROGRAM = typer.main.get_command(app)


def commands(command=PROGRAM, path=""):
    yield path, command
    for name, child in getattr(command, "commands", {}).items():
        yield from commands(child, f"{path} {name}".strip())


COMMANDS = dict(commands())
LINES = sorted({line for examples in EXAMPLES.values() for _, line in examples})


@pytest.mark.parametrize("path", COMMANDS)
def test_help_fits_80_columns_and_shows_each_option_once(cli, monkeypatch, path):
    monkeypatch.setenv("COLUMNS", "80")
    shown, _, examples = cli(*path.split(), "--help").out.partition("\nExample")
    assert max(map(len, (shown + examples).splitlines())) <= 80
    flags = [flag for each in COMMANDS[path].params for flag in each.opts if flag.startswith("--")]
    assert sorted(re.findall(r"^  (?:-\w, )?(--[\w-]+)", shown, re.M)) == sorted([*flags, "--help"])

    # As a shell would read them, the examples are those that are tested below.
    pasted = shlex.split(examples.removeprefix("s").replace("\\\n", ""), comments=True)
    assert pasted == [word for _, line in EXAMPLES[path] for word in ["hyperspread", *line.split()]]
    assert {line.startswith(path) for _, line in EXAMPLES[path]} == {True}


def test_options_stand_under_their_titles(cli):
    panels = {part.partition("\n")[0]: part for part in cli("plan", "--help").out.split("\n\n")}
    assert "  --by " in panels["Options"]
    assert "  --max-cases " in panels["Goal (give one)"]
    assert "  --latent " in panels["The disease"]
    assert "INPUT" in cli("plan", "--help").out
    without_input = cli("generate", "configuration", "--help")
    assert (without_input.status, "INPUT" in without_input.out) == (0, False)


def test_panels_name_each_command_and_no_flag_twice():
    assert sorted(" ".join(COMMAND_PANELS.values()).split()) == sorted(PROGRAM.commands)
    flags = " ".join((OPTION_PANELS | INPUT_PANELS).values()).split()
    assert len(set(flags)) == len(flags)


@pytest.mark.parametrize("line", LINES)
def test_examples_work(cli, tmp_path, monkeypatch, line):
    monkeypatch.chdir(tmp_path)
    name, *arguments = line.split()
    if name in ("plan", "app", "reproduce"):  # These are long, endless, or download: only parse.
        COMMANDS[name].make_context(name, arguments)
    else:
        done = cli(name, *arguments, *["--seed", 1] * (name != "convert"))
        assert done.status == 0, done.err


def test_help_imports_nothing_heavy():
    trace = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "hyperspread", "plan", "--help"],
        capture_output=True,
        text=True,
    )
    assert "--max-cases" in trace.stdout
    heavy = {"numpy", "numba", "polars", "matplotlib", "rich", "tqdm"}
    imported = {line.split()[-1] for line in trace.stderr.splitlines()}
    assert imported & {"typer", *heavy} == {"typer"}
