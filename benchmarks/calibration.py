"""Whether `fit` finds the β that outbreaks were simulated with, and whether its forecasts hold.

HYPERSPREAD_TIMETABLES names a folder with the two timetables. This takes an hour on two cores.
"""

import os
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import cache, partial
from multiprocessing import get_context
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import polars as pl
from common import table

import hyperspread as hs

OUTBREAKS = 200
BETAS = {"yach-fal17": 0.0032, "muni-fi-spr17": 0.00128}
DAYS = 84
FORECAST_FROM = 35  # Most outbreaks are still growing then.
DISEASE = hs.Disease(
    latent=(2, 1), infectious=(5, 2.5), symptoms=1, symptom_delay=(1, 0), outside=0.0005
)


class Trial(NamedTuple):
    """The estimates are over the true β."""

    listed: int
    usual: float
    value: float
    low: float
    high: float
    is_called_poor: bool


@cache
def term(name: str, seen: float) -> hs.Scenario:
    h = hs.read(Path(os.environ["HYPERSPREAD_TIMETABLES"]) / f"{name}.csv.gz")
    disease = replace(DISEASE, beta=BETAS[name], symptoms=seen)
    return hs.Scenario(h, disease=disease, rule="mass-action", timetable=True, t_max=DAYS)


def onsets(scenario: hs.Scenario, seed: int) -> pl.DataFrame:
    """The list that one simulated outbreak leaves."""
    log = hs.simulate(scenario, runs=1, log=True, seed=seed, threads=1).log
    known = log.filter(pl.col("known_time") < scenario.t_max)
    return known.select(person="node", onset=pl.col("known_time").floor())


def fitted(name: str, seen: float, seed: int, days: int) -> tuple[pl.DataFrame, hs.Fit]:
    """An outbreak's whole list, and the fit of its first days."""
    warnings.simplefilter("ignore", hs.HyperspreadWarning)
    scenario = term(name, seen)
    cases = onsets(scenario, seed)
    return cases, hs.fit(scenario, cases=cases, until=days - 1, seed=OUTBREAKS + seed, threads=1)


def trial(name: str, seen: float, seed: int) -> Trial:
    cases, fit = fitted(name, seen, seed, DAYS)
    betas = np.array([fit._method.usual[0], *fit.estimates["beta"]], dtype=float) / BETAS[name]
    return Trial(len(cases), *betas, not fit.fits)


def estimate_row(name: str, seen: float, pool: ProcessPoolExecutor) -> list[Any]:
    trials = Trial(*np.array(list(pool.map(partial(trial, name, seen), range(OUTBREAKS)))).T)
    return [
        f"{np.median(trials.listed):.0f}",
        f"{np.median(trials.usual):.2f}",
        f"{np.nanmedian(trials.value):.3f}",
        f"{np.mean((trials.low <= 1) & (trials.high >= 1)):.1%}",
        f"{np.median(trials.high / trials.low):.3f}",
        f"{trials.is_called_poor.mean():.1%}",
    ]


def side_of_forecast(name: str, seen: float, seed: int) -> int:
    """Whether the next four weeks' cases were under its band (−1), in it, or over it (1)."""
    cases, fit = fitted(name, seen, seed, FORECAST_FROM)
    came = cases["onset"].is_between(FORECAST_FROM, FORECAST_FROM + 27).sum()
    return int(came > fit.forecast.high) - int(came < fit.forecast.low)


def forecast_row(name: str, seen: float, pool: ProcessPoolExecutor) -> list[Any]:
    sides = np.array(list(pool.map(partial(side_of_forecast, name, seen), range(OUTBREAKS))))
    return [f"{np.mean(sides == side):.1%}" for side in (0, -1, 1)]


def tabulate(title: str, header: list[str], row: Callable[..., list[Any]]) -> None:
    side_of_forecast("yach-fal17", 0.5, 0)  # Compiles, if need be.
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        rows = (
            [name, words, *row(name, seen, pool)]
            for words, seen in (("half", 0.5), ("all", 1))
            for name in BETAS
        )
        table(title, ["timetable", "seen", *header], rows)


def forecasts() -> None:
    title = f"Four weeks from day {FORECAST_FROM}, against the 90% band"
    tabulate(title, ["within", "under", "over"], forecast_row)


def run(_folder: Path) -> None:
    if not os.environ.get("HYPERSPREAD_TIMETABLES"):
        return
    header = ["listed", "usual", "`fit`", "covers", "top over bottom", "called a poor fit"]
    tabulate(f"β from the onsets of {OUTBREAKS} outbreaks, over the true β", header, estimate_row)
    forecasts()
