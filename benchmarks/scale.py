"""Time and peak memory of whole commands, from 10⁵ to 10⁷ groups of three."""

from collections.abc import Iterator
from pathlib import Path

from common import duration, in_new_process, table

_SETUP = "from hyperspread.cli.app import app"
_MEAN_DEGREE = 18.18
_COMMANDS = (
    "generate configuration --nodes {nodes} --size 3 --seed 1 -o {stem}.txt",
    "generate assortative --nodes {nodes} --size 3 --rho 0.1 --seed 1 -o {out}.txt",
    "convert {stem}.txt {stem}.json",
    "convert {stem}.json {out}.txt",
    "analyze {stem}.txt",
    "rewire {stem}.txt --rho 0.1 --seed 1 -o {out}.txt",
    "rewire {stem}.txt --shuffle --seed 1 -o {out}.txt",
    "simulate {stem}.txt --beta 0.0385 --t-max 10 --runs 2 --seed 1",
)


def measure(template: str, groups: int, folder: Path) -> dict:
    names = {"nodes": round(3 * groups / _MEAN_DEGREE), "stem": folder / f"in{groups}"}
    arguments = [word.format(**names, out=folder / "out") for word in template.split()]
    work = f"status = app({[*arguments, '--force']!r}, standalone_mode=False); assert not status"
    return in_new_process(_SETUP, work)


def cost(result: dict) -> str:
    return f"{duration(result['seconds'])}, {result['peak']:,.0f} MB"


def command_rows(folder: Path) -> Iterator[list[str]]:
    for template in _COMMANDS:
        measure(template, 10**4, folder)  # Compiles, if need be.
        shown = template.replace(" --seed 1", "").format(nodes="N", stem="in", out="out")
        yield [f"`{shown}`", *(cost(measure(template, 10**power, folder)) for power in (5, 6, 7))]


def plan_rows(folder: Path) -> Iterator[list[str]]:
    setup = f"import hyperspread as hs; h = hs.read({str(folder / 'in1000000.txt')!r})"
    for by in ("regroup", "close", "immunize"):
        work = f"plan = hs.extinguish(h, beta=0.02, by={by!r}, runs=0, seed=1)"
        result = in_new_process(setup, work, "plan.to_dict()")
        plan = result["answer"]
        ratios = [f"{plan[stage]['threshold_ratio_upper']:.3f}" for stage in ("before", "after")]
        yield [
            by,
            " → ".join(ratios),
            f"{plan['changes']:,}",
            f"{plan['lower_bound']:,}",
            cost(result),
        ]


def run(folder: Path) -> None:
    table("Scale", ["command", "10⁵ groups", "10⁶ groups", "10⁷ groups"], command_rows(folder))
    header = ["lever", "certified ratio", "changes", "proven lower bound", "cost"]
    table("A plan for 10⁶ groups", header, plan_rows(folder))
