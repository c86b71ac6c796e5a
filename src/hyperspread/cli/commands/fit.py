"""hyperspread fit"""

from pathlib import Path
from typing import Annotated

import typer

import hyperspread as hs
from hyperspread.cli import options, output
from hyperspread.cli.option_groups import Question
from hyperspread.scenario.options import FITTING, SEED, picked


class _Question(Question):
    table = FITTING | Question.table | SEED


def fit(
    asked: _Question,
    out: Annotated[
        Path | None, typer.Option("--out", "-o", metavar="DIR", help="Folder to write.")
    ] = None,
    no_names: output.NoNames = False,
    force: options.Force = False,
    threads: options.Threads = None,
    scheduler: options.Scheduler = None,
    as_json: options.Json = False,
) -> None:
    """Learn the rates from the cases so far, and make a scenario that starts today.

    Without --cases, INPUT is a table size,cases,households, or a roster that marks its cases.
    """
    from hyperspread._support.remote import dask_client
    from hyperspread.inference.households import read_households
    from hyperspread.report.folder import FIT_FILES, check_folder
    from hyperspread.scenario.scenario import disease_from_options, scenario_from_options

    disease_from_options(asked.given)
    asked.given.pop("present", None)  # That of an earlier fit.
    if out is not None:
        check_folder(out, FIT_FILES, overwrite=force)
    with asked.saving(force=force):
        households = None if asked["cases"] else read_households(asked.given["input"])
        if households is None:
            scenario = asked.scenario()
        else:
            scenario = scenario_from_options(households, asked.given)
        arguments = picked(asked.given, FITTING | SEED)
        with dask_client(scheduler) as executor:
            result = hs.fit(scenario, threads=threads, executor=executor, **arguments)
    output.notes(result.notes)
    if out is not None:
        result.save(out, overwrite=force, names=not no_names)
    if as_json:
        output.print_json(result.to_dict())
    else:
        _describe(result, out)
    if out is not None and result.scenario.present is not None:
        output.note("Note: present.npz and hypergraph.hif.json together say who was ill.")
    for caution in result.warnings:
        output.note(f"Warning: {caution}")


def _describe(result: "hs.Fit", out: Path | None) -> None:
    from hyperspread.inference.wording import figure, label_of, units

    headline, *explanation = result.sentences()
    output.say(headline)
    output.say()
    output.say(" ".join(explanation))
    output.say()
    rows = [(label_of(name), figure(*each)) for name, each in result.estimates.items()]
    rows += [(f"R₀ in “{kind}” alone", figure(*each)) for kind, each in result.r0_by_kind.items()]
    if result.log_likelihood is not None:
        rows.append(("Log-likelihood", f"{result.log_likelihood:.4f}"))
    output.table(rows)
    output.say()
    output.say(f"The brackets hold 95% intervals. {units(result._method)}")
    output.say_list("This assumes:", result.assumptions)
    output.say_guesses(result.guesses)
    output.say()
    if out is None:
        output.say(f"For the report and the scenario, give --out DIR (seed {result.seed}).")
    else:
        output.say(f"Wrote {out / 'report.html'} and {out / 'scenario.toml'} (seed {result.seed}).")
