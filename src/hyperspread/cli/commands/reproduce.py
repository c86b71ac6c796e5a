"""hyperspread reproduce"""

from pathlib import Path
from typing import Annotated

from typer import Option

import hyperspread as hs
from hyperspread.cli import options, output


def reproduce(
    out: options.OutputFolder,
    data: Annotated[
        Path | None,
        Option(metavar="DIR", help="Has the ScHoLP folders. By default, download them."),
    ] = None,
    runs: options.Runs = 100,
    step: Annotated[float, Option(metavar="D", help="The distance between targets of ρ.")] = 0.05,
    force: options.Force = False,
    seed: options.Seed = None,
    threads: options.Threads = None,
    as_json: options.Json = False,
) -> None:
    """Make the table and figures of Landry & Restrepo (2022)."""
    result = hs.reproduce(
        out, data=data, runs=runs, step=step, seed=seed, threads=threads, overwrite=force
    )
    if as_json:
        output.print_json(result.to_dict())
        return
    rows = [
        (name, kind, their_rho, f"{rho:.3f}", theirs, f"{ours:,.1f}", f"{difference:+.1%}")
        for name, kind, their_rho, rho, theirs, ours, difference in result.comparison.iter_rows()
    ]
    output.table([("", "", "published ρ", "our ρ", "published λ", "our λ", "difference"), *rows])
    output.say(f"Wrote {len(result.files)} files in {out} (seed {result.seed}).")
