"""What commands print. Users' text is never interpreted, by markup or by the terminal."""

import shutil
import sys
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

import hyperspread as hs
from hyperspread._support.files import atomic_write, check_writable
from hyperspread._support.text import printable
from hyperspread.errors import InputError

if TYPE_CHECKING:
    import polars as pl

    from hyperspread.planning.results import Saveable

BAD_INPUT = 1
TARGET_NOT_REACHED = 3

Report = Annotated[Path | None, Option(metavar="FILE", help="Write a report to this HTML file.")]
NoNames = Annotated[
    bool, Option("--no-names", help="Leave people's names and ids out of the report.")
]


def note(text: object) -> None:
    """A line on standard error."""
    print(printable(text), file=sys.stderr)


def say(text: str = "", *, bullet: str = "") -> None:
    """A paragraph on standard output."""
    width = min(shutil.get_terminal_size().columns, 100)
    wrapper = textwrap.TextWrapper(
        width, bullet, " " * len(bullet), break_long_words=False, break_on_hyphens=False
    )
    print(wrapper.fill(printable(text)))


def notes(sentences: Iterable[str]) -> None:
    for sentence in sentences:
        note(f"Note: {sentence}")


def say_guesses(guesses: Sequence[str]) -> None:
    """What was guessed while reading, if anything. It belongs right after the answer."""
    from hyperspread.core.hypergraph import GUESSES_HEADING

    say_list(GUESSES_HEADING, guesses)


def say_list(heading: str, items: Sequence[str]) -> None:
    if items:
        say()
        say(heading)
        for item in items:
            say(item, bullet="  - ")


def table(rows: Iterable[Sequence[object]]) -> None:
    """Aligned, indented columns on standard output."""
    cells = [[_cell(value) for value in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        print("  " + "  ".join(map(str.ljust, row, widths)).rstrip())


def print_json(values: Mapping[str, Any]) -> None:
    """One object on standard output; a number that is not finite becomes null."""
    from hyperspread._support.plain_json import encode

    sys.stdout.flush()
    sys.stdout.buffer.write(encode(values))


def _cell(value: object) -> str:
    if value is None or value != value:
        return "–"
    if isinstance(value, int) and not isinstance(value, bool):
        return f"{value:,}"
    if isinstance(value, float):
        return f"{value:,.6g}"
    return printable(value).replace("\n", "\\n")


def check_files(paths: Iterable[Path | None], *, force: bool) -> None:
    """Refuse, before any work, the optional outputs that could not be written."""
    given = [path for path in paths if path is not None]
    if len({path.resolve() for path in given}) < len(given):
        raise InputError("Two outputs have the same path. Give each its own.")
    for path in given:
        check_writable(path, overwrite=force)


def save_table(frame: "pl.DataFrame", path: Path, *, force: bool) -> None:
    from hyperspread._support.csv_text import frame_csv_blocks

    with atomic_write(path, overwrite=force) as file:
        file.writelines(frame_csv_blocks(frame))
    note(f"Wrote {path}.")


def check_report(path: Path | None, *, names: bool) -> None:
    if path is None and not names:
        raise InputError("--no-names is for the report. Give --report FILE, or leave it out.")


def save_report(
    result: "hs.Analysis | hs.Simulation", path: Path, *, force: bool, names: bool
) -> None:
    hs.write_report(result, path, overwrite=force, names=names)
    note(f"Wrote {path}.")


def hand_over(
    plan: "Saveable",
    folder: Path,
    *,
    force: bool,
    names: bool,
    as_json: bool,
    assumptions: Sequence[str] = (),
) -> None:
    """Write a plan's folder, and say what it holds."""
    from hyperspread.report.folder import plan_files

    plan.save(folder, overwrite=force, names=names)
    (headline, *explanation), cautions = plan.sentences()
    if as_json:
        print_json(plan.to_dict())
    else:
        say(headline)
        say()
        say(" ".join(explanation))
        say_list("This assumes:", assumptions)
        say_guesses(plan.guesses)
        say()
        say(f"Wrote {', '.join(plan_files(plan.scenario))} in {folder} (seed {plan.seed}).")
    if not names:
        note("Note: report.html names no person, but the other files do.")
    for caution in cautions:
        note(f"Warning: {caution}")
