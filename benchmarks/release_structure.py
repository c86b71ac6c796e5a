"""Reading HIF, λ, the onset and regrouping against release 0.1.0, on one thread. Needs git.

These rows end the `release` benchmark. Run this file to measure them alone.
"""

import io
import math
import subprocess
import tarfile
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from common import in_new_process, interleave, require, table
from reading import write_sample

RELEASE = "e15e054"
ROOT = Path(__file__).parent.parent
_NODES = 100_000
_SOLVES = 10  # In each process, since one is too short to time.


def export_release(folder: Path) -> None:
    """Put the release's `src` in the folder."""
    archive = subprocess.run(
        ["git", "archive", RELEASE, "src"], cwd=ROOT, capture_output=True, check=True
    )
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as source:
        source.extractall(folder, filter="data")


def take_turns(
    folder: Path, setup: str, work: str, answer: str, times: int = 1, repeats: int = 3
) -> tuple[list[str], list[Any], list[Any]]:
    """The timings, and each side's answers. A turn is a new process, which knows its `turn`."""
    answers: dict[Path, list[Any]] = {ROOT: [], folder: []}

    def turn(root: Path) -> float:
        start = f"sys.path.insert(0, {str(root / 'src')!r}); import hyperspread as hs"
        start += f"; turn = {len(answers[root]) + 1}; {setup}"
        result = in_new_process(start, f"for _ in range({times}): {work}", answer)
        answers[root].append(result["answer"])
        return result["seconds"] / times

    return interleave(lambda: turn(ROOT), lambda: turn(folder), repeats), *answers.values()


def compare(folder: Path, setup: str, work: str, answer: str, times: int = 1) -> list[str]:
    """`answer` must come to the same number on both sides."""
    timings, ours, theirs = take_turns(folder, setup, work, answer, times, 9)
    require(math.isclose(min(ours + theirs), max(ours + theirs), rel_tol=1e-12), answer)
    return timings


def onset_row(folder: Path) -> list[str]:
    setup = "h = hs.read('dataset:contact-high-school'); hs.epidemic_onset([range(9)], t_max=50)"
    work = "found = hs.epidemic_onset(h, seed=turn, threads=1)"
    answer = "(found.onset, (found.onset_high - found.onset_low) / found.onset)"
    timings, *sides = take_turns(folder, setup, work, answer)
    onsets, widths = zip(*(np.mean(side, axis=0) for side in sides), strict=True)
    found = "onset {:.5f} / {:.5f}, in an interval of {:.1%} / {:.1%}".format(*onsets, *widths)
    return ["`threshold` on contact-high-school", *timings, found]


def regrouping_row(folder: Path) -> list[str]:
    setup = "hs.extinguish(hs.read('example:school'), beta=0.055, runs=0)"
    setup += "; degrees = hs.power_law_degrees(165_017, size=3, seed=1)"
    setup += "; h = hs.configuration_model(degrees, size=3, seed=1)"
    work = "plan = hs.extinguish(h, beta=0.02, runs=0, seed=1)"
    timings, ours, theirs = take_turns(folder, setup, work, "plan.to_dict()")
    figures = (side[0][key] for key in ("changes", "lower_bound") for side in (ours, theirs))
    return [
        "regrouping 10⁶ groups",
        *timings,
        "{:,} / {:,} moves, bound {:,} / {:,}".format(*figures),
    ]


def rows(folder: Path) -> Iterator[list[str]]:
    small, usual = (str(write_sample(folder, nodes, ".json")) for nodes in (200, _NODES))
    read, solve = f"h = hs.read({usual!r})", "found = hs.expansion_eigenvalue(h)"
    digest = "int(h.members @ h.nodes.to_numpy()[h.members] % 10**9) + h.num_edges"
    timings = compare(folder, f"hs.read({small!r})", read, digest)
    yield ["reading HIF, 600,000 groups", *timings, "the same"]
    timings = compare(folder, f"{read}; {solve}", solve, "found.value", _SOLVES)
    yield ["λ, certified, N = 10⁵", *timings, "the same"]
    yield onset_row(folder)
    yield regrouping_row(folder)


def structure_table(folder: Path) -> None:
    """For a folder that has the release."""
    table("Other work on one thread", ["task", "today", "0.1.0", "ratio", "results"], rows(folder))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        export_release(Path(name))
        structure_table(Path(name))
