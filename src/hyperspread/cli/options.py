"""Single flags that several commands share."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from hyperspread._support.options import Option, flag_of
from hyperspread.errors import InputError
from hyperspread.model import disease
from hyperspread.scenario.options import CIRCUMSTANCES, RUNNING, SEED, SWEEPING


def as_flag(name: str, option: Option) -> Any:
    """The annotation from which Typer makes the option's flag."""
    kind = option.kind | None if option.default is None else option.kind
    flag = typer.Option(flag_of(name), metavar=option.metavar or None, help=option.help)
    return Annotated[kind, flag]


@contextmanager
def usage_error_of(flag: str) -> Iterator[None]:
    """Text that cannot be parsed is bad usage, with its own exit status."""
    try:
        yield
    except InputError as error:
        raise typer.BadParameter(str(error), param_hint=flag) from None


def parse_beta(text: str) -> float | dict[int, float]:
    with usage_error_of("--beta"):
        return disease.parse_beta(text)


if TYPE_CHECKING:  # The checker cannot follow a call that makes a type.
    RuleOption = str
    Method = str
    Timetable = bool
    TimeUnit = str | None
    Runs = int
    Seed = int | None
else:
    RuleOption = as_flag("rule", CIRCUMSTANCES["rule"])
    Timetable = as_flag("timetable", CIRCUMSTANCES["timetable"])
    TimeUnit = as_flag("time_unit", CIRCUMSTANCES["time_unit"])
    Method = as_flag("method", SWEEPING["method"])
    Runs = as_flag("runs", RUNNING["runs"])
    Seed = as_flag("seed", SEED["seed"])

BETA_HELP = disease.OPTIONS["beta"].help

BetaOption = Annotated[str, typer.Option(metavar="B", help=BETA_HELP)]
Gamma = Annotated[
    float, typer.Option(metavar="G", help="Recovery rate: 1 over the mean length of an illness.")
]
TMax = Annotated[
    float, typer.Option(metavar="T", help="Length of a run, in the time unit of the rates.")
]
Threads = Annotated[
    int | None, typer.Option(metavar="N", help="Threads to use. By default, one a core.")
]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler's workers.")
]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]
Force = Annotated[bool, typer.Option("--force", help="Replace output files that exist.")]
Pools = Annotated[
    str | None,
    typer.Option(metavar="ATTRIBUTE", help="Swap only between groups with one value of this."),
]
NoRepeats = Annotated[bool, typer.Option("--no-repeats", help="Allow no repeated groups.")]
OutputFile = Annotated[
    Path,
    typer.Option(
        "--out",
        "-o",
        metavar="FILE",
        help="File to write: .json is HIF, .txt a list, .csv a roster, .npz binary.",
    ),
]
OutputFolder = Annotated[Path, typer.Option("--out", "-o", metavar="DIR", help="Folder to write.")]
