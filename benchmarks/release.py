"""Today's commands against those of release 0.2.0, taking turns on all cores. Needs git.

HYPERSPREAD_TIMETABLES names a folder with the two timetables; their rows are left out without it.
Both sides get the same β, since 0.2.0 finds another for an R₀ under a timetable.
"""

import io
import json
import os
import statistics
import subprocess
import sys
import tarfile
import tempfile
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from common import configuration, dataset, interleave, seconds, table
from goals import ENDING, town

import hyperspread as hs

RELEASE = "f37e166"
ROOT = Path(__file__).parent.parent
ILLNESS = "--latent 2,1 --infectious 5,2.5 --cost-hours"
TERM = f"{ILLNESS} --timetable --t-max 98 --by close --by rotate"


class Sides:
    """Each side is the folder that has its `src`. Turn n of either has the seed n."""

    def __init__(self, folder: Path) -> None:
        archive = subprocess.run(
            ["git", "archive", RELEASE, "src"], cwd=ROOT, capture_output=True, check=True
        )
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as source:
            source.extractall(folder, filter="data")
        self.folder = folder

    def answer(self, side: Path, words: list[Any], *, cold: bool = False) -> dict[str, Any]:
        """The command's JSON, and its `seconds`."""
        environment = os.environ | {"PYTHONPATH": str(side / "src")}
        environment.pop("PYTHONDONTWRITEBYTECODE", None)  # An installed package has its bytecode.
        if cold:
            environment["NUMBA_CACHE_DIR"] = tempfile.mkdtemp(dir=self.folder)
        command = [sys.executable, "-m", "hyperspread", *map(str, words), "--json"]
        printed = []
        taken = seconds(
            lambda: printed.append(
                subprocess.check_output(command, env=environment, stderr=subprocess.DEVNULL)
            )
        )
        return json.loads(printed[0]) | {"seconds": taken}

    def compare(
        self, words: list[Any], repeats: int, *, cold: bool = False
    ) -> tuple[list[str], dict[Path, list[dict[str, Any]]]]:
        """The timings, and each side's answers."""
        answers: dict[Path, list[dict[str, Any]]] = {ROOT: [], self.folder: []}

        def turn(side: Path) -> float:
            seed = ["--seed", len(answers[side]) + 1]
            answers[side].append(self.answer(side, [*words, *seed], cold=cold))
            return float(answers[side][-1]["seconds"])

        return interleave(lambda: turn(ROOT), lambda: turn(self.folder), repeats), answers

    def plan_row(
        self, name: str, source: object, flags: str, repeats: int, *, cold: bool = False
    ) -> list[str]:
        words = ["plan", source, *flags.split(), "--out", self.folder / "plan", "--force"]
        timings, answers = self.compare(words, repeats, cold=cold)
        means = [
            " / ".join(
                f"{statistics.mean(each['after'][key] for each in side):,.{digits}f}"
                for side in answers.values()
            )
            for key, digits in (("cost", 0), ("cases_mean", 1))
        ]
        return [name, *timings, means[0], "" if "--within" in flags else means[1]]

    def stored(self, h: hs.Hypergraph) -> Path:
        hs.write(h, self.folder / "input.npz", overwrite=True)
        return self.folder / "input.npz"


def rates(h: hs.Hypergraph, outside: float, *, timetable: bool = True) -> str:
    """The flags for an R₀ of 1.5."""
    disease = hs.Disease(r0=1.5, latent=(2, 1), infectious=(5, 2.5))
    beta = hs.simulate(h, disease=disease, timetable=timetable, rule="individual", runs=1).beta
    return f"--beta {beta} --outside {outside}"


def term_rows(sides: Sides) -> Iterator[list[str]]:
    demo = f"{TERM} {rates(hs.read('example:college'), 0.0002)} --max-cases 100"
    for side in (ROOT, sides.folder):  # Compiles, if need be.
        sides.answer(
            side, ["plan", "example:college", *demo.split(), "-o", sides.folder, "--force"]
        )
    yield sides.plan_row("the college's term", "example:college", demo, 5)
    yield sides.plan_row("the same, nothing compiled", "example:college", demo, 3, cold=True)
    folder = os.environ.get("HYPERSPREAD_TIMETABLES")
    for name, limit in (("yach-fal17", 90), ("muni-fi-spr17", 110)) if folder else ():
        path = Path(folder or "") / f"{name}.csv.gz"
        flags = f"{TERM} {rates(hs.read(path), 0.0005)} --max-cases {limit}"
        yield sides.plan_row(name, path, flags, 3)


def other_rows(sides: Sides) -> Iterator[list[str]]:
    h = town(100_000)
    flags = f"{ILLNESS} {rates(h, 0.0005, timetable=False)} --t-max 120 --by close --by protect"
    yield sides.plan_row("a town of 100,000", sides.stored(h), f"{flags} --max-cases 15000", 1)
    for side in (ROOT, sides.folder):
        sides.answer(side, ["simulate", "example:school", "--beta", 0.055])
        sides.answer(side, ["analyze", sides.stored(configuration(10**5))])
    for name, size, beta in ENDING:
        flags = f"--beta {beta} --by close --within 150"
        yield sides.plan_row(f"`--within`, {name}", sides.stored(dataset(name, size)), flags, 1)
    timings, _ = sides.compare(["analyze", sides.stored(configuration(1_650_000))], 3)
    yield ["`analyze`, 10⁷ groups", *timings, "", ""]


def run(folder: Path) -> None:
    warnings.simplefilter("ignore", hs.HyperspreadWarning)
    sides = Sides(folder)
    header = ["command", "today", "0.2.0", "ratio", "cost", "cases"]
    table(
        "Whole commands", header, (row for rows in (term_rows, other_rows) for row in rows(sides))
    )
