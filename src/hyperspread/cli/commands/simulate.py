"""hyperspread simulate"""

from pathlib import Path
from typing import Annotated

import typer
from typer import Option

import hyperspread as hs
from hyperspread.cli import options, output
from hyperspread.cli.disease import DiseaseOptions, RateOptions, SceneOptions
from hyperspread.cli.inputs import Input


def simulate(
    rate: RateOptions,
    disease: DiseaseOptions,
    scene: SceneOptions,
    source: Input,
    runs: options.Runs = 100,
    large: options.Large = None,
    points: Annotated[int, Option(metavar="N", help="The number of times in the series.")] = 301,
    mean_field: Annotated[
        bool, Option("--mean-field", help="Solve the mean-field equations too.")
    ] = False,
    series: Annotated[
        Path | None, Option(metavar="FILE", help="Write the time series to this CSV.")
    ] = None,
    per_node: Annotated[
        Path | None, Option(metavar="FILE", help="Write each node's chances to this CSV.")
    ] = None,
    log: Annotated[
        Path | None, Option(metavar="FILE", help="Write who infected whom to this CSV.")
    ] = None,
    report: output.Report = None,
    no_names: output.NoNames = False,
    force: options.Force = False,
    seed: options.Seed = None,
    threads: options.Threads = None,
    as_json: options.Json = False,
) -> None:
    """Simulate an epidemic exactly, and say how many catch it."""
    spreading, arguments = disease.build(*rate.parsed()), scene.arguments()
    if mean_field:
        _require_plain_sis(disease, scene, rate.r0)
    output.check_report(report, names=not no_names)
    output.check_files([series, per_node, log, report], force=force)
    h = source.load()
    arguments |= rate.first_cases(h, scene)
    result = hs.simulate(
        h, disease=spreading, runs=runs, points=points, large=large, log=log is not None,
        seed=seed, threads=threads, **arguments,
    )  # fmt: skip
    output.notes(result.notes)
    values, theory = result.to_dict(), None
    if mean_field:
        share = (scene.initial_count or 0) / h.num_nodes or arguments.get("initial", 1.0)
        theory = hs.mean_field(
            h,
            beta=result.beta,
            gamma=result.gamma,
            t_max=result.t_max,
            initial=share,
            points=points,
        )
        values["mean_field"] = theory.to_dict()
    if series is not None:
        curves = result.to_frame()
        if theory is not None:  # In its released place, after the infected.
            curves = curves.with_columns(mean_field=theory.infected)
            curves.insert_column(4, curves.drop_in_place("mean_field"))
        output.save_table(curves, series, force=force)
    if per_node is not None:
        output.save_table(result.node_frame(), per_node, force=force)
    if log is not None and result.log is not None:
        output.save_table(result.log, log, force=force)
    if report is not None:
        output.save_report(result, report, force=force, names=not no_names)
    if as_json:
        output.print_json(values)
    else:
        _describe(result, theory)
        output.say_guesses(result.guesses)


def _require_plain_sis(disease: DiseaseOptions, scene: SceneOptions, r0: float | None) -> None:
    plain_disease = DiseaseOptions(disease.model and "sis", disease.gamma)
    plain_scene = SceneOptions(
        initial=scene.initial,
        initial_count=scene.initial_count,
        t_max=scene.t_max,
    )
    if (disease, scene, r0) != (plain_disease, plain_scene, None):
        raise typer.BadParameter(
            "--mean-field is for SIS with the individual rule, given by --beta and --gamma alone."
        )


def _describe(result: "hs.Simulation", theory: "hs.MeanField | None") -> None:
    from hyperspread.rates import beta_text

    output.say(result.message)
    output.say()
    rows: list[tuple[str, object]] = [
        ("Ever infected", _measured(result.outbreak_mean, result.outbreak_sem))
    ]
    if result.model == "sis" or result.disease.immunity is not None:
        rows += [
            ("Infected in the last tenth", _measured(result.infected_mean, result.infected_sem)),
            ("Prevalence", f"{result.prevalence:.2%}"),
            ("Runs that survived", f"{result.survived:.1%}"),
        ]
    if theory is not None:
        rows.append(("Mean-field fixed point", f"{theory.fixed_point.sum():,.2f}"))
    beta = beta_text(result.beta) if result.disease.r0 is None else f"{result.beta:.6g}"
    output.table(
        [
            *rows,
            ("Model", f"{result.model.upper()}, rule {result.rule}"),
            ("β", f"{beta} an hour of meeting" if result.timetable else beta),
            ("Runs", f"{result.runs:,} (seed {result.seed})"),
        ]
    )


def _measured(mean: float, error: float) -> str:
    return f"{mean:,.2f}" + (f" ± {error:,.2f}" if error >= 0 else "")
