"""What a user waits for: the first run, later small runs, and the paper."""

import os
import statistics
from collections.abc import Iterator
from pathlib import Path

from common import command_line, duration, table

_COLLEGE = (
    "example:college --timetable --r0 1.5 --latent 2,1 --infectious 5,2.5 --outside 0.0002 "
    "--t-max 98 --seed 1"
)
_COMMANDS = {
    "`analyze example:school`": "analyze example:school",
    "`simulate example:school`": "simulate example:school --beta 0.055",
    "`simulate example:college`, for a term": f"simulate {_COLLEGE}",
    "`threshold example:school`": "threshold example:school --seed 1",
    "`extinguish example:school`": (
        "extinguish example:school --beta 0.055 --seed 1 --out {out} --force"
    ),
}


def first_runs(folder: Path) -> Iterator[list[str]]:
    """Each command starts with nothing compiled."""
    for number, (name, line) in enumerate(_COMMANDS.items()):
        arguments = [word.format(out=folder / "out") for word in line.split()]
        cache = folder / f"cache{number}"
        yield [name, *(duration(command_line(*arguments, cache=cache)) for _ in range(2))]


def rows(folder: Path) -> Iterator[list[str]]:
    small = folder / "small.txt"
    small.write_text("1 2 3\n3 4\n")
    for name, arguments in (
        ("`analyze` of a small file", ("analyze", small)),
        ("`--help`", ("--help",)),
    ):
        times = [command_line(*arguments) for _ in range(6)]
        yield [name, duration(statistics.median(times[1:]))]
    data = ("--data", os.environ["HYPERSPREAD_DATA"]) if "HYPERSPREAD_DATA" in os.environ else ()
    paper = ("reproduce", *data, "--out", folder / "paper", "--seed", 1, "--force")
    yield ["`reproduce`, on two threads", duration(min(command_line(*paper) for _ in range(2)))]


def run(folder: Path) -> None:
    table("Compiling", ["command", "the first run ever", "later"], first_runs(folder))
    table("Waiting", ["command", "wall time"], rows(folder))
