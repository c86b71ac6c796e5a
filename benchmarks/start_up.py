"""What a user waits for: the first run, later small runs, and the paper."""

import os
import statistics
from collections.abc import Iterator
from pathlib import Path

from common import command_line, duration, table


def rows(folder: Path) -> Iterator[list[str]]:
    cache, small = folder / "cache", folder / "small.txt"
    small.write_text("1 2 3\n3 4\n")
    demo = ("extinguish", "example:school", "--beta", 0.055, "--out", folder / "demo", "--force")
    yield [
        "`extinguish example:school`, the first run ever",
        duration(command_line(*demo, cache=cache)),
    ]
    for name, arguments in (
        ("the same, once compiled", demo),
        ("`analyze` of a small file", ("analyze", small)),
        ("`--help`", ("--help",)),
    ):
        times = [command_line(*arguments, cache=cache) for _ in range(6)]
        yield [name, duration(statistics.median(times[1:]))]
    data = ("--data", os.environ["HYPERSPREAD_DATA"]) if "HYPERSPREAD_DATA" in os.environ else ()
    paper = command_line("reproduce", *data, "--out", folder / "paper", "--seed", 1, cache=cache)
    yield ["`reproduce`, on two threads", duration(paper)]


def run(folder: Path) -> None:
    table("Waiting", ["command", "wall time"], rows(folder))
