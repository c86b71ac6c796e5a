"""hyperspread sweep"""

from typing import Annotated

from typer import Option

import hyperspread as hs
from hyperspread.cli import options, output
from hyperspread.cli.option_groups import Question
from hyperspread.scenario.options import RUNNING, SEED, SWEEPING, parse_values, picked

_DEFAULT_RHO = "-0.5:0.5:0.1"


class _Question(Question):
    table = Question.table | SWEEPING | RUNNING | SEED


def sweep(
    asked: _Question,
    out: options.OutputFolder,
    scheduler: options.Scheduler = None,
    force: Annotated[bool, Option("--force", help="Replace the file of --save-scenario.")] = False,
    threads: options.Threads = None,
    as_json: options.Json = False,
) -> None:
    """Measure over a grid of ρ and β or R₀. The same command resumes."""
    from hyperspread._support.remote import dask_client

    arguments = picked(asked.given, SWEEPING | RUNNING | SEED)
    if not picked(arguments, ("rho", "beta", "r0")):
        arguments["rho"] = parse_values(_DEFAULT_RHO)
    with asked.saving(force=force):
        scenario = asked.scenario(without=("beta", "r0"))
        with dask_client(scheduler) as executor:
            result = hs.sweep(scenario, out=out, threads=threads, executor=executor, **arguments)
    output.notes(result.notes)
    values = result.to_dict()
    if missed := [row for row in values["rows"] if not row["reached"]]:
        found = [row["assortativity"] for row in values["rows"]]
        output.note(
            f"Warning: {len(missed):,} point(s) missed the target and are at the nearest ρ found. "
            f"The sweep covers ρ from {min(found):.3f} to {max(found):.3f}."
        )
    if result.versions != (hs.__version__,):
        output.note(f"This sweep was made by hyperspread {' and '.join(result.versions)}.")
    if as_json:
        output.print_json(values)
    else:
        output.say(
            f"Wrote sweep.csv and sweep.png in {out}: {values['points']:,} points, "
            f"{result.resumed:,} of them from an earlier run (seed {result.seed})."
        )
        output.say_guesses(result.guesses)
