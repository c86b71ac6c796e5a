"""Reading files against XGI, each in a new process that has read a small file already."""

from pathlib import Path
from typing import Any

from common import configuration, in_new_process, interleave, require, table

import hyperspread as hs


def write_sample(folder: Path, nodes: int, suffix: str) -> Path:
    path = folder / f"{nodes}{suffix}"
    hs.write(hs.Hypergraph(configuration(nodes).groups()), path, overwrite=True)
    return path


def compare(folder: Path, suffix: str, function: str) -> list[Any]:
    small, usual, large = (write_sample(folder, n, suffix) for n in (200, 100_000, 1_000_000))
    latest = {}

    def read(module: str, call: str, path: Path) -> float:
        setup = f"import {module}; {module}.{call}({str(small)!r})"
        work = f"h = {module}.{call}({str(path)!r})"
        latest[module] = in_new_process(setup, work, "[h.num_nodes, h.num_edges]")
        return latest[module]["seconds"]

    def ours(path: Path = usual) -> float:
        return read("hyperspread", "read", path)

    tenfold = interleave(ours, lambda: ours(large), 3)[-1]
    timings = interleave(ours, lambda: read("xgi", function, usual), 3)
    mine, theirs = latest["hyperspread"], latest["xgi"]
    require(mine["answer"] == theirs["answer"], f"counts in {usual.name}")
    memory = [f"{mine[key]:,.0f} / {theirs[key]:,.0f} MB" for key in ("growth", "peak")]
    return [f"`xgi.{function}`", *timings, *memory, tenfold]


def run(folder: Path) -> None:
    header = ["peer", "ours", "theirs", "ratio", "memory added", "whole process", "10 × the input"]
    peers = ((".txt", "read_edgelist"), (".json", "read_hif"))
    table("Reading 600,000 groups", header, (compare(folder, *peer) for peer in peers))
