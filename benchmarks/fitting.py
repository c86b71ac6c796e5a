"""How long `fit` takes on all cores, its memory, and its figures for the schools of Matsumoto.

HYPERSPREAD_OUTBREAKS names a folder with hagelloch/ and matsumoto/, each with a roster and
cases.csv; and HYPERSPREAD_TIMETABLES one with the two timetables. Without them, rows are left out.
"""

import json
import os
import statistics
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import calibration
import numpy as np
import polars as pl
from common import REPEATS, command_line, duration, in_new_process, seconds, table

import hyperspread as hs
from hyperspread.inference.wording import figure

# A generation time of 1.7 days with an SD of 1, as in Endo et al. (2021); and the winter break.
MATSUMOTO = [
    *("--latent", "1,0.8", "--infectious", "1,0.65", "--rates-by", "kind", "--seed", "1"),
    *("--estimate", "size-exponent,weekly-outside", "--apply", "close:from=88,until=100"),
]


def median_time(work: Any, repeats: int = REPEATS) -> str:
    work()  # Compiles, if need be.
    return duration(statistics.median(seconds(work) for _ in range(repeats)))


def outbreak_rows(outbreaks: Path, folder: Path) -> Iterator[list[Any]]:
    village = hs.read(outbreaks / "hagelloch" / "roster.csv")
    cases = outbreaks / "hagelloch" / "cases.csv"
    taken = median_time(lambda: hs.fit(village, cases=cases, rates_by="kind").estimates, 21)
    yield ["Hagelloch, exact times", "188", "the estimates and intervals, once loaded", taken]
    schools = outbreaks / "matsumoto"
    command = ["fit", schools / "roster.csv.gz", "--cases", schools / "cases.csv", *MATSUMOTO]
    taken = median_time(lambda: command_line(*command, "--out", folder / "schools", "--force"), 3)
    yield ["Matsumoto, onsets", "10,923", "the whole command, with its report", taken]


def timetable_rows(timetables: Path, folder: Path) -> Iterator[list[Any]]:
    for name in calibration.BETAS:
        term = calibration.term(name, 0.5)
        calibration.onsets(term, seed=1).write_csv(folder / "onsets.csv")
        command = ["fit", timetables / f"{name}.csv.gz", "--cases", folder / "onsets.csv"]
        command += ["--timetable", "--latent", "2,1", "--infectious", "5,2.5", "--symptoms", "0.5"]
        command += ["--symptom-delay", "1,0", "--seed", "1", "--out", folder / name, "--force"]
        taken = median_time(lambda command=command: command_line(*command), 3)
        people = f"{term.hypergraph.num_nodes:,}"
        yield [
            f"{name}, onsets with half seen",
            people,
            "the whole command, with its report",
            taken,
        ]


def hall(people: int) -> tuple[hs.Hypergraph, pl.DataFrame]:
    """Everyone is in one group, and a tenth of them are cases."""
    infected = np.sort(np.random.default_rng(1).uniform(0, 60, people // 10))
    cases = {"person": np.arange(len(infected)), "infected": infected, "recovered": infected + 4}
    return hs.Hypergraph([list(range(people))]), pl.DataFrame(cases)


def memory_rows() -> Iterator[list[Any]]:
    setup = f"import sys; sys.path.insert(0, {str(Path(__file__).parent)!r})\n"
    setup += "from fitting import *; h, cases = hall(1000); hs.fit(h, cases=cases)\n"
    for people in (10**4, 10**5, 10**6):
        done = in_new_process(f"{setup}h, cases = hall({people})", "hs.fit(h, cases=cases)")
        yield [f"{people:,}", duration(done["seconds"]), f"{done['growth']:.0f} MB"]


def matsumoto_rows(folder: Path) -> Iterator[list[Any]]:
    found = json.loads((folder / "schools" / "result.json").read_bytes())
    yield ["size exponent", figure(**found["estimates"]["size_exponent"]), "1.16 (0.67 to 1.66)"]
    yield ["R in the class", figure(**found["r0_by_kind"]["class"]), "0.505 (0.37 to 0.66)"]
    yield ["R in the whole school", figure(**found["r0"]), "0.75 (0.56 to 0.98)"]
    yield ["warnings", " ".join(found["warnings"]), ""]


def run(folder: Path) -> None:
    warnings.simplefilter("ignore", hs.HyperspreadWarning)
    rows = []
    if outbreaks := os.environ.get("HYPERSPREAD_OUTBREAKS"):
        rows += outbreak_rows(Path(outbreaks), folder)
    if timetables := os.environ.get("HYPERSPREAD_TIMETABLES"):
        rows += timetable_rows(Path(timetables), folder)
    table("Fitting", ["data", "people", "what is timed", "time"], rows)
    table("Exact times in one hall", ["people", "time", "memory added"], memory_rows())
    if outbreaks:
        table("Matsumoto", ["", "`fit`", "Endo et al. (2021)"], matsumoto_rows(folder))
