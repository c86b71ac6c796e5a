"""`plan` beside `extinguish`, rules of thumb and NetShield, with its time on all cores.

HYPERSPREAD_TIMETABLES names a folder with the two timetables; their rows are left out without it.
"""

import math
import os
import tempfile
import time
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from common import dataset, duration, seconds, table

import hyperspread as hs
from hyperspread.core.hypergraph import evolve
from hyperspread.core.structure import incidence
from hyperspread.model.people import EFFICACY

ENDING = (
    ("congress-bills", 3, 0.00794496),
    ("email-Eu", 3, 0.00319739),
    ("tags-ask-ubuntu", 3, 0.000721351),
    ("contact-primary-school", None, 0.00153277),
    ("contact-high-school", None, 0.00157969),
)
TIMETABLES = {"yach-fal17": 0.00186745, "muni-fi-spr17": 0.000701381}
FLU = hs.Disease(r0=1.5, latent=(2, 1), infectious=(5, 2.5), outside=0.0005)


def timed_plan(h: hs.Hypergraph, **options: Any) -> tuple[hs.SimulatedPlan, str]:
    start = time.perf_counter()
    plan = hs.plan(h, seed=1, **options)
    return plan, duration(time.perf_counter() - start)


def ending_rows() -> Iterator[list[Any]]:
    for by in ("close", "immunize"):
        for name, size, beta in ENDING:
            h = dataset(name, size)
            plan, taken = timed_plan(h, beta=beta, by=by, within=150)
            proven = hs.extinguish(h, beta=beta, by=by, runs=0, seed=1).changes
            ended = f"{plan.after.ended_share:.1%} (≥ {plan.after.ended_lower:.1%})"
            yield [name, by, f"{proven:,}", f"{plan.changes:,}", ended, plan.tries, taken]


def in_weekly_hours(path: Path) -> hs.Hypergraph:
    daily = hs.analyze(hs.read(path), timetable=True).hypergraph
    return evolve(daily, weights=7 * daily.weights)


def spending_rows(folder: Path) -> Iterator[list[Any]]:
    for name, beta in TIMETABLES.items():
        h = in_weekly_hours(folder / f"{name}.csv.gz")
        model = {
            "beta": beta,
            "model": "sir",
            "rule": "power:1",
            "initial": 0.01,
            "t_max": math.inf,
        }
        for spend in ("10%", "25%"):
            plan, taken = timed_plan(h, by="close", spend=spend, cost_hours=True, **model)
            outlooks = (plan.before, plan.after, *plan.rules_of_thumb.values())
            yield [
                name,
                spend,
                *(f"{o.cases_mean:.1f} ± {o.cases_sem:.1f}" for o in outlooks),
                taken,
            ]


def immunizing_rows() -> Iterator[list[Any]]:
    """Each side chooses as many people, and all are then simulated alike."""
    import networkx as nx
    from graph_tiger.attacks import get_node_ns

    for name, size, beta in ENDING:
        h = dataset(name, size)
        model = {"beta": 2 * beta, "model": "sir", "initial_count": 5, "t_max": math.inf}
        count, members = round(0.05 * h.num_nodes), incidence(h)
        pairs = (members.T @ members).tolil()
        pairs.setdiag(0)
        plan, taken = timed_plan(h, by="immunize", spend=count, **model)
        shielded = get_node_ns(nx.from_scipy_sparse_array(pairs.tocsr()), k=count)
        ours = np.flatnonzero(plan.hypergraph.node_attrs[EFFICACY])
        cases = []
        for chosen in ([], ours, shielded, np.argsort(-h.degrees, kind="stable")[:count]):
            immune = np.isin(np.arange(h.num_nodes), chosen)
            runs = hs.simulate(h, immune=immune, runs=40_000, seed=2, **model)
            cases.append(f"{runs.outbreak_mean:.1f} ± {runs.outbreak_sem:.1f}")
        yield [name, count, *cases, taken]


def dealt_school() -> hs.Hypergraph:
    """600 pupils, dealt at random into classes of 25 in each of six slots."""
    random = np.random.default_rng(1)
    classes = [row for _ in range(6) for row in random.permutation(600).reshape(-1, 25).tolist()]
    return hs.Hypergraph(classes, edge_attrs={e: {"slot": e // 24} for e in range(len(classes))})


def town(people: int) -> hs.Hypergraph:
    """Households of one to six, a workplace or class of about 20, and for half a club of 10."""
    random, groups, weights = np.random.default_rng(1), [], []
    for share, sizes, weight in ((1, (1, 7), 1.0), (0.8, (5, 36), 0.15), (0.5, (4, 17), 0.1)):
        order = random.permutation(people)[: round(share * people)]
        cuts = np.cumsum(random.integers(*sizes, people))
        parts = [part.tolist() for part in np.split(order, cuts[cuts < len(order)])]
        groups, weights = groups + parts, weights + [weight] * len(parts)
    return hs.Hypergraph(groups, weights=weights)


def report_cost(plan: hs.SimulatedPlan) -> str:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "report.html"
        taken = seconds(lambda: hs.write_report(plan, path))
        return f"{path.stat().st_size / 1e6:.1f} MB, {duration(taken)}"


def whole_plans(folder: Path | None) -> Iterator[list[Any]]:
    def row(name: str, plan: hs.SimulatedPlan, taken: str) -> list[Any]:
        cases = f"{plan.before.cases_mean:,.1f} → {plan.after.cases_mean:,.1f}"
        rule = min(outlook.cases_mean for outlook in plan.rules_of_thumb.values())
        made = ", ".join(f"{by} {count:,}" for by, count in plan.changes_by.items())
        goal = [f"{plan.limit:g}", plan.verdict]
        return [name, *goal, made, cases, f"{rule:,.1f}", taken, report_cost(plan)]

    model = {"beta": 1.5 / 144, "model": "sir", "rule": "power:1", "initial_count": 1}
    yield row("600 pupils", *timed_plan(dealt_school(), by="regroup", max_cases=15, **model))
    term = {"disease": FLU, "timetable": True, "t_max": 98, "cost_hours": True}
    for name, limit in zip(TIMETABLES, (90, 110), strict=True) if folder else ():
        h = hs.read(folder / f"{name}.csv.gz")
        for by in (["close"], ["close", "rotate", "regroup"]):
            yield row(f"{name}, by {', '.join(by)}", *timed_plan(h, by=by, max_cases=limit, **term))


def run(_folder: Path) -> None:
    warnings.simplefilter("ignore", hs.HyperspreadWarning)
    folder = Path(path) if (path := os.environ.get("HYPERSPREAD_TIMETABLES")) else None
    for by in ("close", "regroup"):  # Compiles, if need be.
        hs.plan(hs.read("example:college"), disease=FLU, timetable=True, t_max=5, by=by, spend=2)
    header = ["data", "by", "`extinguish`", "`plan`", "ended", "tries", "time"]
    table("Ended within 150", header, ending_rows())
    if folder:
        rules = ["largest first", "most connected first", "everyone alike"]
        table(
            "Spending",
            ["data", "spend", "as it is", "`plan`", *rules, "time"],
            spending_rows(folder),
        )
    header = ["data", "people", "nobody", "`plan`", "NetShield", "highest degree", "time"]
    table("Immunizing", header, immunizing_rows())
    header = [
        "input",
        "goal",
        "verdict",
        "changes",
        "cases",
        "best rule of thumb",
        "time",
        "report",
    ]
    table("At most so many cases", header, whole_plans(folder))
