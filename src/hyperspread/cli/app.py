"""The `hyperspread` program: its commands, and how errors become exit statuses.

Command modules import the library inside their functions, so that `--help` is quick.
"""

import atexit
import gc
import os
import sys
import warnings
from typing import Annotated

import typer

import hyperspread
from hyperspread.cli import output
from hyperspread.cli.commands.analyze import analyze
from hyperspread.cli.commands.app import app as serve_app
from hyperspread.cli.commands.compare import compare
from hyperspread.cli.commands.convert import convert
from hyperspread.cli.commands.extinguish import extinguish
from hyperspread.cli.commands.fit import fit
from hyperspread.cli.commands.generate import generate
from hyperspread.cli.commands.plan import plan
from hyperspread.cli.commands.reproduce import reproduce
from hyperspread.cli.commands.rewire import rewire
from hyperspread.cli.commands.simulate import simulate
from hyperspread.cli.commands.sweep import sweep
from hyperspread.cli.commands.threshold import threshold
from hyperspread.cli.help import PanelledCommand, PanelledGroup
from hyperspread.cli.interrupts import exit_promptly_on_interrupt
from hyperspread.cli.option_groups import with_option_groups
from hyperspread.cli.standard_output import guarded_standard_output
from hyperspread.errors import HyperspreadError, HyperspreadWarning

# Imports make very many objects and no garbage, and Python would keep looking through them.
_OBJECTS_BETWEEN_COLLECTIONS = 100_000

app = typer.Typer(
    cls=PanelledGroup,
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"hyperspread {hyperspread.__version__}")
        raise typer.Exit


@app.callback()
def _program(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """Can an infection spread among people who meet in groups, how far, and what would stop it?

    Each command has its own --help.

    Exit status: 0 done, 1 bad input, 2 bad usage, 3 target not reached.
    """


for _command in (
    serve_app,
    analyze,
    fit,
    plan,
    extinguish,
    simulate,
    compare,
    threshold,
    rewire,
    sweep,
    reproduce,
    convert,
):
    app.command(cls=PanelledCommand)(with_option_groups(_command))
app.add_typer(generate, name="generate", cls=PanelledGroup)
for _model in generate.registered_commands:
    _model.cls = PanelledCommand


def main(arguments: list[str] | None = None) -> None:
    """Run the program. Always ends by raising SystemExit."""
    if arguments is None:  # The process is ours.
        exit_promptly_on_interrupt()
        gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
        atexit.register(gc.freeze)  # Or Python looks through them once more as it ends.
        os.environ.pop("NUMBA_DISABLE_JIT", None)  # It can only have been meant for other programs.
    with warnings.catch_warnings():
        warnings.simplefilter("always", HyperspreadWarning)
        warnings.showwarning = lambda message, *_, **__: output.note(f"Warning: {message}")
        try:
            with guarded_standard_output():
                app(arguments, prog_name="hyperspread")
        except HyperspreadError as error:
            output.note(f"Error: {error}")
        except MemoryError:
            output.note("Error: out of memory. Keep fewer groups, or use a larger machine.")
    sys.exit(output.BAD_INPUT)
