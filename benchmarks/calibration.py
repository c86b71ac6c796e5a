"""Whether `fit` finds the β that outbreaks were simulated with, and whether its forecasts hold.

HYPERSPREAD_TIMETABLES names a folder with the two timetables. This takes half an hour on two cores.
"""

import os
import warnings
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
    forecast_holds: bool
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


def trial(name: str, seen: float, seed: int) -> Trial:
    warnings.simplefilter("ignore", hs.HyperspreadWarning)
    scenario = term(name, seen)
    cases = onsets(scenario, seed)
    fit = partial(hs.fit, scenario, cases=cases, seed=OUTBREAKS + seed, threads=1)
    whole = fit(until=DAYS - 1)
    value, low, high = whole.estimates["beta"]
    betas = np.array([whole._method.usual[0], value, low, high], dtype=float) / BETAS[name]
    forecast = fit(until=FORECAST_FROM - 1).forecast
    came = cases["onset"].is_between(FORECAST_FROM, FORECAST_FROM + 27).sum()
    return Trial(len(cases), *betas, forecast.low <= came <= forecast.high, not whole.fits)


def row(name: str, seen: float, pool: ProcessPoolExecutor) -> list[Any]:
    trials = Trial(*np.array(list(pool.map(partial(trial, name, seen), range(OUTBREAKS)))).T)
    return [
        name,
        "all" if seen == 1 else "half",
        f"{np.median(trials.listed):.0f}",
        f"{np.median(trials.usual):.2f}",
        f"{np.nanmedian(trials.value):.3f}",
        f"{np.mean((trials.low <= 1) & (trials.high >= 1)):.1%}",
        f"{np.median(trials.high / trials.low):.3f}",
        f"{trials.forecast_holds.mean():.1%}",
        f"{trials.is_called_poor.mean():.1%}",
    ]


def run(_folder: Path) -> None:
    if not os.environ.get("HYPERSPREAD_TIMETABLES"):
        return
    header = [
        "timetable",
        "seen",
        "listed",
        "usual estimate",
        "`fit`",
        "interval covers",
        "its top over its bottom",
        "forecast holds",
        "called a poor fit",
    ]
    trial("yach-fal17", 0.5, 0)  # Compiles, if need be.
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        rows = (row(name, seen, pool) for name in BETAS for seen in (1, 0.5))
        table(f"β from the onsets of {OUTBREAKS} outbreaks, over the true β", header, rows)
