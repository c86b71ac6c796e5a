"""hyperspread plan"""

import typer

import hyperspread as hs
from hyperspread.cli import options, output
from hyperspread.cli.option_groups import Limits, Question
from hyperspread.scenario.options import CONSTRAINTS, PLANNING, SEED, picked


class _Question(Question):
    table = PLANNING | Question.table | CONSTRAINTS | SEED


def plan(
    asked: _Question,
    out: options.OutputFolder,
    no_names: output.NoNames = False,
    force: options.Force = False,
    threads: options.Threads = None,
    scheduler: options.Scheduler = None,
    as_json: options.Json = False,
) -> None:
    """Search for a cheap change that meets a goal, on the evidence of simulation.

    It takes any disease and timetable. For a proof that an infection dies out, see extinguish.
    """
    from hyperspread._support.remote import dask_client
    from hyperspread.report.folder import check_folder, plan_files

    asked.disease()
    check_folder(out, overwrite=force)
    with asked.saving(force=force):
        scenario = asked.scenario()
        check_folder(out, plan_files(scenario), overwrite=force)
        arguments = picked(asked.given, PLANNING | SEED)
        arguments |= Limits(asked.given).arguments(scenario.hypergraph)
        with dask_client(scheduler) as executor:
            result = hs.plan(scenario, threads=threads, executor=executor, **arguments)
    output.notes(result.simulations[0].notes)
    output.hand_over(
        result,
        out,
        force=force,
        names=not no_names,
        as_json=as_json,
        assumptions=[*result.simulations[0].assumptions, *result.assumptions],
    )
    if result.verdict == "unreachable":
        raise typer.Exit(output.TARGET_NOT_REACHED)
