"""Reading HIF and finding λ against release 0.1.0, on one thread. Needs git.

These rows end the `release` benchmark. Run this file to measure them alone.
"""

import io
import math
import subprocess
import tarfile
import tempfile
from collections.abc import Iterator
from pathlib import Path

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


def compare(folder: Path, setup: str, work: str, answer: str, times: int = 1) -> list[str]:
    """Each turn is a new process. `answer` must come to the same number on both sides."""
    answers = []

    def turn(root: Path) -> float:
        start = f"sys.path.insert(0, {str(root / 'src')!r}); import hyperspread as hs; {setup}"
        result = in_new_process(start, f"for _ in range({times}): {work}", answer)
        answers.append(result["answer"])
        return result["seconds"] / times

    timings = interleave(lambda: turn(ROOT), lambda: turn(folder))
    require(math.isclose(min(answers), max(answers), rel_tol=1e-12), answer)
    return timings


def rows(folder: Path) -> Iterator[list[str]]:
    small, usual = (str(write_sample(folder, nodes, ".json")) for nodes in (200, _NODES))
    read, solve = f"h = hs.read({usual!r})", "found = hs.expansion_eigenvalue(h)"
    digest = "int(h.members @ h.nodes.to_numpy()[h.members] % 10**9) + h.num_edges"
    yield ["reading HIF, 600,000 groups", *compare(folder, f"hs.read({small!r})", read, digest)]
    timings = compare(folder, f"{read}; {solve}", solve, "found.value", _SOLVES)
    yield ["λ, certified, N = 10⁵", *timings]


def structure_table(folder: Path) -> None:
    """For a folder that has the release."""
    table("Reading and λ on one thread", ["task", "today", "0.1.0", "ratio"], rows(folder))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        export_release(Path(name))
        structure_table(Path(name))
